# @package _global_
# Sani et al. 2017 (ICCBR): four representations with an SVM and kNN, on nine classes.
defaults:
  - base/sweep
  - override /data: selfback_wrist9
  - override /model: svm
  - _self_

heads: [svm, knn]
hydra:
  sweeper:
    params:
      features: 'time,freq,fft48,dct48'
