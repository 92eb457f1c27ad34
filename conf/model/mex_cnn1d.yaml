# @package _global_
# Two pooled 1D convolutions (Wijekoon et al. 2019).
defaults:
  - base/mex_cnn1d
  - /features: dct60
  - /augment: none
  - _self_

model:
  name: mex_cnn1d
