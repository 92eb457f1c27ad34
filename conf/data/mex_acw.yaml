# @package _global_
# MEx: 30 people, seven exercises, the wrist accelerometer.
defaults:
  - base/mex
  - _self_

data:
  name: mex_acw
  sensors: [acw]
