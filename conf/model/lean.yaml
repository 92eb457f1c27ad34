# @package _global_
# A smaller network than resnet, which trains in half the time.
defaults:
  - resnet
  - _self_

model:
  name: lean
  network: lean
  widths: [32, 48, 64]
optimizer: {lr: 0.008}
trainer: {max_epochs: 12}
