# @package _global_
# A yardstick: four convolutions and two LSTMs (Ordóñez and Roggen 2016).
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: deepconvlstm
  network: deepconvlstm
  filters: [64, 64, 64, 64]
  kernel: 5
  memory: 128
  dropout: 0.5
  steps: 50 # Samples are averaged down to this many. null: all are read.
optimizer: {lr: 0.002, schedule: one_cycle}
trainer: {max_epochs: 15}
patience: null
