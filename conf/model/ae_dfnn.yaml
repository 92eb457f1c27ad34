# @package _global_
# A dense network on an autoencoder's 13 numbers (Kanjilal 2022).
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: ae_dfnn
  network: ae_dfnn
  encoder: [500]
  code: 13
  norm: false
  sigmoid: false
  autoencoder_epochs: null # null: trainer.max_epochs.
  hidden: [250, 250, 50, 20]
  dropout: 0.1
