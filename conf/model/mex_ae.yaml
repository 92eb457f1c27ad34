# @package _global_
# An autoencoder's code, classified by 3-NN and an SVM (Wijekoon et al. 2019).
defaults:
  - base/mex_autoencoder
  - /features: raw
  - /augment: none
  - _self_

model:
  name: mex_ae
heads: [knn, svm]
