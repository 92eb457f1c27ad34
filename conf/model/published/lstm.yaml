# @package _global_
# lstm as trained in Kanjilal 2022, chapter 4.
defaults:
  - /model/lstm
  - _self_

model: {steps: null}
optimizer: {name: adam, lr: 0.0001, weight_decay: 0.01}
trainer: {max_epochs: 100, gradient_clip_val: null}
