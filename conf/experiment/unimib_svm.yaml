# @package _global_
# Kanjilal 2022, chapter 3: an SVM on raw windows and on 13 features. Random splits.
defaults:
  - base/sweep
  - override /model: svm
  - override /cv: random
  - _self_

cv: {folds: 10}
hydra:
  sweeper:
    params:
      data: 'unimib_af2,unimib_a9'
      features: 'raw,motion13'
