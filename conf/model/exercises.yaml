# @package _global_
# The recipe of back_exercises: for slow exercises, from an accelerometer that is strapped on any way round.
defaults:
  - /features: upright_rhythm
  - /augment: everyday
  - _self_

model:
  name: exercises
  network: dfnn
  hidden: [144, 96]
  dropout: [0.3]
  input_dropout: 0.1
  norm: false
features:
  reversible: true
  limb_axis: x # Taken to point along the limb, where data.orient finds no walking.
augment:
  rotation: 7.0 # Degrees by which the device is turned, which matters only to limb_axis.
  pace: 0.15
  scaling: 0.3
  miscalibration: 0.015
  noise: 0.002
  tilt: 7.0
  unoriented: 0.0
  splice: 0.0
  fidget: 0.0
optimizer: {name: adamw, lr: 0.003, weight_decay: 0.05, schedule: one_cycle}
loss: {label_smoothing: 0.05}
trainer: {max_epochs: 10, class_windows: 3000}
batch_size: 256
patience: null
