# @package _global_
# Wijekoon et al. 2019.
defaults:
  - shared
  - /cv: groups
  - _self_

data:
  reader: mex
  window: 5.0
  overlap: 3.0
  rate: 100.0
  frame_rate: 1.0 # Frames per second kept from the camera and the mat.
  frame_size: null # [height, width] to shrink frames to. null: 12x16 (camera) and 32x16 (mat).
  frame_selection: nearest # nearest: the frame in the middle of each period. average: the period's mean.
  scale_mat: false # Divide the mat by its recording's maximum, as the paper does. A stream cannot.
