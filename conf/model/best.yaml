# @package _global_
# resnet together with an SVM, trees and ridge regression on rich features.
defaults:
  - resnet
  - _self_

model:
  name: best
  beside: rich_ordered
heads: [ensemble]
head:
  ensemble:
    members:
      ridge: {weight: 0.5}
trainer: {class_windows: 150, epoch_windows: 12800, head_windows: 25000}
