# @package _global_
# Wijekoon et al. 2019, Table 8: frame size, selection and rate, on the mat.
defaults:
  - base/mex_training
  - override /data: mex_pm
  - override /model: published/mex_cnn2d
  - override /features: raw
  - _self_

hydra:
  sweeper:
    params:
      data.frame_size: '[32,16],[16,16],[8,8]'
      data.frame_selection: 'nearest,average'
      data.frame_rate: '1,2,3'
      seed: 'range(5)'
