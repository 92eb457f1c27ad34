# @package _global_
# mex_cnn1d_lstm on raw samples (Wijekoon et al. 2019).
defaults:
  - base/mex_cnn_lstm
  - /features: raw
  - /augment: none
  - _self_

model:
  name: mex_cnn1d_lstm_raw
  network: cnn_lstm
  images: false
