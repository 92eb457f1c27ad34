# fft with 48 coefficients (Sani et al. 2017, ICCBR).
name: fft
standardize: true
coefficients: 48
magnitude: true
