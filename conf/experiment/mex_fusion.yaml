# @package _global_
# The four fusion modes on all of MEx, at the default size.
defaults:
  - base/sweep
  - override /data: mex
  - override /model: fusion
  - _self_

hydra:
  sweeper:
    params:
      model.mode: 'early,mid,late,attention'
