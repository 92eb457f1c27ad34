# @package _global_
# The three nearest neighbours on DCT coefficients or frames (Wijekoon et al. 2019).
defaults:
  - /features: dct60
  - /augment: none
  - _self_

model:
  name: mex_3nn
heads: [knn]
