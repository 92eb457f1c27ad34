# @package _global_
# A CNN-LSTM over several sensors; model.mode=early|mid|late|attention.
defaults:
  - base/mex
  - /features: raw
  - /augment: placement
  - _self_

model:
  name: fusion
  network: fusion
  mode: attention
  filters: [8, 16, 32]
  kernel: 5
  pool: 1
  stride: 2
  memory: 64
  hidden: [100]
  dropout: 0.2
  sensor_dropout: 0.25
optimizer: {lr: 0.004}
loss: {label_smoothing: 0.1}
