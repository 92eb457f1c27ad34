# @package _global_
defaults: [mex, _self_]
model:
  network: ae_dfnn
  encoder: [512, 256]
  code: 64
  norm: false
  sigmoid: false # true needs inputs from 0 to 1, and so features.standardize=false.
  autoencoder_epochs: null
  hidden: []
  dropout: 0.0
