# @package _global_
# Two pooled 2D convolutions over frames (Wijekoon et al. 2019).
defaults:
  - base/mex
  - /features: spectrogram
  - /augment: none
  - _self_

model:
  name: mex_cnn2d
  network: mex_cnn
  images: true
  filters: [32, 64]
  kernel: 3
  hidden: [600, 100]
