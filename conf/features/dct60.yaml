# dct with 60 coefficients and no magnitude (Wijekoon et al. 2019).
name: dct
standardize: true
coefficients: 60
magnitude: false
