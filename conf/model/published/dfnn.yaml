# @package _global_
# dfnn as trained in Kanjilal 2022, chapter 4.
defaults:
  - /model/dfnn
  - _self_

optimizer: {name: sgd, lr: 0.0001}
trainer: {max_epochs: 1500}
