# @package _global_
model:
  kernel: 10
  hidden: [900, 300]
  dropout: 0.5
optimizer: {schedule: one_cycle}
trainer: {max_epochs: 10}
patience: null
