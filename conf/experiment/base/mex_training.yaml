# @package _global_
defaults: [sweep, _self_]
data: {scale_mat: true}
features: {standardize: false}
optimizer: {name: adadelta, lr: 1.0, weight_decay: 0.0, schedule: constant}
trainer: {max_epochs: 50}
batch_size: 32
patience: null
