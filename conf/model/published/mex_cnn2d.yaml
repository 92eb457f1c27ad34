# @package _global_
# mex_cnn2d with a window's frames interleaved column by column, as in the authors' code.
defaults:
  - /model/mex_cnn2d
  - _self_

model: {interleave: true}
