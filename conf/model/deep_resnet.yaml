# @package _global_
# The network of best: a deeper residual network on the samples themselves.
defaults:
  - /features: gravity
  - /augment: mirrored
  - _self_

model:
  name: deep_resnet
  network: resnet
  widths: [24, 32, 48, 64]
  kernel: 5
  dropout: 0.1
  sensor_dropout: 0.25
optimizer: {name: adamw, lr: 0.005, weight_decay: 0.05, schedule: one_cycle}
loss: {label_smoothing: 0.1, balance: 0.5}
trainer: {max_epochs: 15}
patience: null
