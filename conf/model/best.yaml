# @package _global_
# resnet, trained twice as long, with an SVM and trees on rich features.
defaults:
  - resnet
  - _self_

model:
  name: best
  beside: rich
heads: [ensemble]
trainer: {max_epochs: 30}
