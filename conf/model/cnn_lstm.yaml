# @package _global_
# Convolutions per second and an LSTM across them, at a size for a CPU.
defaults:
  - base/mex
  - /features: dct_seconds
  - /augment: none
  - _self_

model:
  name: cnn_lstm
  network: cnn_lstm
  images: false
  filters: [16, 32]
  kernel: 5
  pool: 2
  stride: 1
  memory: 128
  hidden: [100]
