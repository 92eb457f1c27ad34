# @package _global_
# Wijekoon et al. 2019, Table 5: the thigh and the wrist.
defaults:
  - base/mex_training
  - _self_

hydra:
  sweeper:
    params:
      data: 'mex_act,mex_acw'
      model: 'mex_1nn,mex_3nn,mex_svm,mex_shallow,mex_deep,mex_cnn1d,mex_cnn1d_raw,mex_cnn1d_lstm,mex_cnn1d_lstm_raw'
      seed: 'range(10)'
