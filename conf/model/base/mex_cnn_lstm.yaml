# @package _global_
defaults: [mex, _self_]
model:
  filters: [32, 64]
  kernel: 5
  pool: 2
  stride: 1
  memory: 1200
  hidden: [600, 100]
