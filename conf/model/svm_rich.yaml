# @package _global_
# An RBF support vector machine on rich features: accurate, and seconds to fit.
defaults:
  - /features: rich
  - /augment: none
  - _self_

model:
  name: svm_rich
heads: [svm]
