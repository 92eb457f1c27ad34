# @package _global_
# Three pooled convolutions, for the thigh (Sani et al. 2017, KSEM).
defaults:
  - base/selfback_cnn
  - /features: raw
  - /augment: none
  - _self_

model:
  name: selfback_cnn_thigh
  network: selfback_cnn
  filters: [150, 100, 80]
