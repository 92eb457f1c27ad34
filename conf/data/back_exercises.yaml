# @package _global_
# MEx's seven exercises at the thigh, with rest from five studies of daily life and one of nights.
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
    # No thigh has been recorded at night. A wrist also shows turning over, and a coarse device that lies still.
    ichi14: {data: ichi14, classes: {sleep: rest, wake: rest}, windows_per_subject: 240}
