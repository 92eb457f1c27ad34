# @package _global_
# cnn2d as trained in Kanjilal 2022, chapter 4.
defaults:
  - /model/cnn2d
  - _self_

features: {one_channel: true}
optimizer: {name: adam, lr: 0.0001}
trainer: {max_epochs: 500}
