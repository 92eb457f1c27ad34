# @package _global_
# Five pooled convolutions, for the wrist (Sani et al. 2017, KSEM).
defaults:
  - base/selfback_cnn
  - /features: raw
  - /augment: none
  - _self_

model:
  name: selfback_cnn
  network: selfback_cnn
  filters: [150, 100, 80, 60, 40]
