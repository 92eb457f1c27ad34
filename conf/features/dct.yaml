# The first absolute cosine coefficients (Sani et al. 2017).
name: dct
standardize: true
coefficients: 80
magnitude: true
