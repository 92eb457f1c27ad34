# @package _global_
# MEx's seven exercises at the thigh, with rest from five studies of daily life.
defaults:
  - base/shared
  - /cv: groups
  - _self_

data:
  name: back_exercises
  reader: pooled
  sensor: thigh
  window: 10.0 # A slow repetition with its hold.
  rate: 12.5
  orient: true
  rest: thigh
  studies:
    mex: {data: mex_act}
