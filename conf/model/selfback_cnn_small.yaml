# @package _global_
# Three narrow pooled convolutions (Sani et al. 2017, ICCBR).
defaults:
  - base/selfback_cnn
  - /features: raw
  - /augment: none
  - _self_

model:
  name: selfback_cnn_small
  network: selfback_cnn
  filters: [40, 20, 10]
