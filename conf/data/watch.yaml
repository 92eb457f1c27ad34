# @package _global_
# Ten people, seven shoulder exercises, a smartwatch (Burns et al. 2018). Needs no download.
defaults:
  - base/shared
  - /cv: loso
  - _self_

data:
  name: watch
  reader: watch
  window: 4.0
  overlap: 2.0
  rate: 50.0
