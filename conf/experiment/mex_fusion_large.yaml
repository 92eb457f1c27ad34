# @package _global_
# The four fusion modes at the sizes of the MEx authors' code: hours per fold on a CPU.
defaults:
  - base/mex_training
  - override /data: mex
  - override /model: fusion
  - override /features: dct_seconds
  - override /augment: none
  - _self_

model: {filters: [32, 64], pool: 2, stride: 1, memory: 1200, hidden: [600, 100], dropout: 0.0}
loss: {label_smoothing: 0.0}
hydra:
  sweeper:
    params:
      model.mode: 'early,mid,late,attention'
