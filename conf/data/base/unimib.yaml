# @package _global_
# Micucci et al. 2017. The files hold windows of 151 samples already.
defaults:
  - shared
  - /cv: loso
  - _self_

data:
  reader: unimib
  window: 3.02
  overlap: 0.0
  rate: 50.0
