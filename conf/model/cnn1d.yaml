# @package _global_
# Two 1D convolutions and a dense stack (Kanjilal 2022).
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: cnn1d
  network: cnn1d
  filters: [64, 64]
  kernel: 3
  dropout: 0.5
  hidden: [250, 250, 50, 20]
