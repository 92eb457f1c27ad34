# @package _global_
# Two pooled 1D convolutions (Wijekoon et al. 2019).
defaults:
  - base/mex
  - /features: dct
  - /augment: none
  - _self_

model:
  name: mex_cnn1d
  network: mex_cnn
  images: false
  filters: [32, 64]
  kernel: 5
  hidden: [600, 100]
