# @package _global_
# Nearest neighbours on features.
defaults:
  - /features: dct
  - /augment: none
  - _self_

model:
  name: knn
heads: [knn]
