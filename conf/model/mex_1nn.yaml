# @package _global_
# The nearest neighbour on DCT coefficients or frames (Wijekoon et al. 2019).
defaults:
  - /features: dct60
  - /augment: none
  - _self_

model:
  name: mex_1nn
heads: [knn]
head: {knn: {k: 1}}
