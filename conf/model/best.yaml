# @package _global_
# resnet together with an SVM and trees on rich features.
defaults:
  - resnet
  - _self_

model:
  name: best
  beside: rich
heads: [ensemble]
