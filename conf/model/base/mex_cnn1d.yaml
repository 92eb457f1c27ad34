# @package _global_
defaults: [mex, _self_]
model:
  network: mex_cnn
  images: false
  filters: [32, 64]
  kernel: 5
  hidden: [600, 100]
