# @package _global_
# Five dense layers (Wijekoon et al. 2019).
defaults:
  - base/mex
  - /features: dct60
  - /augment: none
  - _self_

model:
  name: mex_deep
  network: dfnn
  hidden: [128, 96, 64, 48, 32]
  dropout: 0.0
  norm: true
