# @package _global_
# Wijekoon et al. 2019, Table 5: the depth camera and the pressure mat.
defaults:
  - base/mex_training
  - override /features: raw
  - _self_

hydra:
  sweeper:
    params:
      data: 'mex_dc,mex_pm'
      model: 'mex_1nn,mex_3nn,mex_svm,published/mex_ae_1nn,published/mex_ae,mex_shallow,mex_deep,mex_cnn1d,published/mex_cnn2d,mex_cnn1d_lstm,mex_cnn2d_lstm'
      seed: 'range(10)'
