# @package _global_
# 2D convolutions per frame and an LSTM of 1200 (Wijekoon et al. 2019).
defaults:
  - base/mex_cnn_lstm
  - /features: dct_seconds
  - /augment: none
  - _self_

model:
  name: mex_cnn2d_lstm
  network: cnn_lstm
  images: true
  kernel: 3
