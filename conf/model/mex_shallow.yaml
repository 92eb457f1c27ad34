# @package _global_
# One dense layer of 128 (Wijekoon et al. 2019).
defaults:
  - base/mex
  - /features: dct60
  - /augment: none
  - _self_

model:
  name: mex_shallow
  network: dfnn
  hidden: [128]
  dropout: 0.0
  norm: true
