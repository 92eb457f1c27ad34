# @package _global_
# ae_dfnn as trained in Kanjilal 2022, chapter 4.
defaults:
  - /model/ae_dfnn
  - _self_

model: {autoencoder_epochs: 200, dropout: [0.4, 0.4, 0.1]}
optimizer: {name: adam, lr: 0.0001}
trainer: {max_epochs: 1500}
