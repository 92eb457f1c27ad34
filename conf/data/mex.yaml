# @package _global_
# MEx: 30 people, seven exercises, all four sensors.
defaults:
  - base/mex
  - _self_

data:
  name: mex
  sensors: [act, acw, dc, pm]
