# @package _global_
# An autoencoder's code, classified by the nearest neighbour (Wijekoon et al. 2019).
defaults:
  - base/mex_autoencoder
  - /features: raw
  - /augment: none
  - _self_

model:
  name: mex_ae_1nn
heads: [knn]
head: {knn: {k: 1}}
