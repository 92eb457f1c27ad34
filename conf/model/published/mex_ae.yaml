# @package _global_
# mex_ae with the authors' batch norm and sigmoid output, for frames from 0 to 1.
defaults:
  - /model/mex_ae
  - _self_

model: {sigmoid: true, norm: true}
features: {standardize: false}
