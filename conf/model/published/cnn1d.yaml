# @package _global_
# cnn1d as trained in Kanjilal 2022, chapter 4.
defaults:
  - /model/cnn1d
  - _self_

optimizer: {name: adam, lr: 0.0001}
trainer: {max_epochs: 1000}
