# @package _global_
# Sani et al. 2017 (ICCBR): the small CNN, on nine classes.
defaults:
  - base/selfback_training
  - override /data: selfback_wrist9
  - _self_

heads: [softmax, svm, knn]
trainer: {max_epochs: 300}
hydra:
  sweeper:
    params:
      model: 'selfback_cnn_small'
