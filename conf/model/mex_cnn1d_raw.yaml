# @package _global_
# mex_cnn1d on raw samples (Wijekoon et al. 2019).
defaults:
  - base/mex_cnn1d
  - /features: raw
  - /augment: none
  - _self_

model:
  name: mex_cnn1d_raw
