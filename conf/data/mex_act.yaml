# @package _global_
# MEx: 30 people, seven exercises, the thigh accelerometer.
defaults:
  - base/mex
  - _self_

data:
  name: mex_act
  sensors: [act]
