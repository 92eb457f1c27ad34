# @package _global_
# A yardstick: 9,996 fixed convolution features and ridge regression (Dempster et al. 2021).
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: minirocket
  network: minirocket
  features: 10000
heads: [ridge]
