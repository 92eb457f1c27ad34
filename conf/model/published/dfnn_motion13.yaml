# @package _global_
# dfnn on motion13, as trained in Kanjilal 2022, chapter 4.
defaults:
  - /features: motion13
  - /augment: none
  - _self_

model:
  name: dfnn
  network: dfnn
  hidden: [250, 250, 50]
  dropout: [0.4, 0.4, 0.1]
  norm: false
optimizer: {name: sgd, lr: 0.0001}
trainer: {max_epochs: 1500}
