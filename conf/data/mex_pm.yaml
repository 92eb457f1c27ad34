# @package _global_
# MEx: 30 people, seven exercises, the pressure mat.
defaults:
  - base/mex
  - _self_

data:
  name: mex_pm
  sensors: [pm]
