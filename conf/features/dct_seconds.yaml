# The absolute cosine coefficients of each second (Wijekoon et al. 2019).
name: dct_seconds
standardize: true
coefficients: 60
