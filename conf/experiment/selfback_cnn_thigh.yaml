# @package _global_
# Sani et al. 2017 (KSEM): the CNN, CNN-SVM and CNN-kNN on the thigh.
defaults:
  - base/selfback_training
  - override /data: selfback_thigh
  - _self_

heads: [softmax, svm, knn]
trainer: {max_epochs: 200}
hydra:
  sweeper:
    params:
      model: 'selfback_cnn_thigh'
