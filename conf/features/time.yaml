# Sixteen time-domain statistics per channel (Sani et al. 2017).
name: time
standardize: true
