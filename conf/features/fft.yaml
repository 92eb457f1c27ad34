# The first absolute Fourier coefficients (Sani et al. 2017).
name: fft
standardize: true
coefficients: 80
magnitude: true
