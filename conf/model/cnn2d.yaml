# @package _global_
# Two 2D convolutions over a spectrogram (Kanjilal 2022).
defaults:
  - /features: spectrogram
  - /augment: none
  - _self_

model:
  name: cnn2d
  network: cnn2d
  filters: [64, 64]
  kernel: 5
  dropout: 0.5
  hidden: [500]
trainer: {max_epochs: 15}
patience: 4
