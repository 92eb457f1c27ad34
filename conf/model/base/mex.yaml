# @package _global_
optimizer: {name: adamw, lr: 0.002, weight_decay: 0.01, schedule: one_cycle}
trainer: {max_epochs: 10}
patience: null
