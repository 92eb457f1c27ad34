# @package _global_
# Wijekoon et al. 2019, Table 6: the camera and the mat, personalised and not. For har personalize.
defaults:
  - base/mex_personalized
  - override /model: published/mex_cnn2d
  - override /features: raw
  - _self_

hydra:
  sweeper:
    params:
      data: 'mex_dc,mex_pm'
      seed: 'range(10)'
