# @package _global_
# Three stacked LSTMs (Kanjilal 2022).
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: lstm
  network: lstm
  hidden: [250, 250, 50]
  steps: 32 # Samples are averaged down to this many. null: all are read.
trainer: {max_epochs: 15, gradient_clip_val: 1.0}
patience: 4
