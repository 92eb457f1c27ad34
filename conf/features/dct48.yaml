# dct with 48 coefficients (Sani et al. 2017, ICCBR).
name: dct
standardize: true
coefficients: 48
magnitude: true
