# @package _global_
# Extremely randomised trees on features.
defaults:
  - /features: rich
  - /augment: none
  - _self_

model:
  name: forest
heads: [forest]
