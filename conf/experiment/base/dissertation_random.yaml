# @package _global_
defaults: [sweep, _self_]
optimizer: {name: adam, lr: 0.0001, weight_decay: 0.1}
patience: null
