# @package _global_
# A dense network (Kanjilal 2022).
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: dfnn
  network: dfnn
  hidden: [250, 250, 50]
  dropout: [0.4, 0.4, 0.1]
  norm: false
