# @package _global_
# An RBF support vector machine on features.
defaults:
  - /features: dct
  - /augment: none
  - _self_

model:
  name: svm
heads: [svm]
