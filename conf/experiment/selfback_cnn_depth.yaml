# @package _global_
# Sani et al. 2017 (KSEM): CNNs of three, four and five convolutions.
defaults:
  - base/selfback_training
  - override /model: selfback_cnn
  - _self_

trainer: {max_epochs: 200}
hydra:
  sweeper:
    params:
      data: 'selfback_wrist,selfback_thigh'
      model.filters: '[150,100,80],[150,100,80,60],[150,100,80,60,40]'
