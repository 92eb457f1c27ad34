# @package _global_
# deep_resnet together with an SVM, trees and ridge regression on rich features.
defaults:
  - deep_resnet
  - _self_

model:
  name: best
  beside: rich_ordered
heads: [ensemble]
head:
  ensemble:
    members:
      # On pixels alone, a linear model is sure and wrong about new people.
      ridge: {weight: 0.5, needs_motion: true}
trainer: {class_windows: 150, epoch_windows: 12800, head_windows: 25000}
