# @package _global_
# Wijekoon et al. 2019, Table 6: the thigh and the wrist, personalised and not. For har personalize.
defaults:
  - base/mex_personalized
  - override /model: mex_cnn1d_lstm
  - _self_

hydra:
  sweeper:
    params:
      data: 'mex_act,mex_acw'
      seed: 'range(10)'
