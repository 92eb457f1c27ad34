# @package _global_
# An SVM on DCT coefficients or frames (Wijekoon et al. 2019).
defaults:
  - /features: dct60
  - /augment: none
  - _self_

model:
  name: mex_svm
heads: [svm]
