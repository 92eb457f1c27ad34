# @package _global_
defaults: [sweep, _self_]
optimizer: {name: sgd, lr: 0.01, momentum: 0.9, schedule: constant}
batch_size: 500
patience: null
