# Six statistics of each channel's spectrum (Sani et al. 2017).
name: freq
standardize: true
