# @package _global_
# 1D convolutions per second and an LSTM of 1200 (Wijekoon et al. 2019).
defaults:
  - base/mex_cnn_lstm
  - /features: dct_seconds
  - /augment: none
  - _self_

model:
  name: mex_cnn1d_lstm
  network: cnn_lstm
  images: false
