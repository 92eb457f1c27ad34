# @package _global_
# Wijekoon et al. 2019, Table 7: window and overlap, on the mat.
defaults:
  - base/mex_training
  - override /data: mex_pm
  - override /model: published/mex_cnn2d
  - override /features: raw
  - _self_

hydra:
  sweeper:
    params:
      data: '{window:3,overlap:2},{window:3,overlap:1},{window:3,overlap:0},{window:5,overlap:3},{window:5,overlap:2},{window:5,overlap:1},{window:5,overlap:0},{window:8,overlap:6},{window:8,overlap:4},{window:8,overlap:2},{window:8,overlap:0}'
      seed: 'range(5)'
