# @package _global_
# The default: a small residual network for any sensors.
defaults:
  - /features: gravity
  - /augment: sometimes_mirrored
  - _self_

model:
  name: resnet
  network: patch_resnet
  widths: [32, 48, 64]
  kernel: 4
  dropout: 0.1
  sensor_dropout: 0.25
optimizer: {name: adamw, lr: 0.01, weight_decay: 0.05, schedule: one_cycle}
loss: {label_smoothing: 0.1, balance: 0.5}
trainer: {max_epochs: 18}
batch_size: 128
patience: null
