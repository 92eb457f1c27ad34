# @package _global_
# MEx: 30 people, seven exercises, the depth camera.
defaults:
  - base/mex
  - _self_

data:
  name: mex_dc
  sensors: [dc]
