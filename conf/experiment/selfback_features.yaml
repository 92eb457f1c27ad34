# @package _global_
# Sani et al. 2017 (KSEM): four representations with an SVM, on wrist and thigh.
defaults:
  - base/sweep
  - override /model: svm
  - _self_

hydra:
  sweeper:
    params:
      data: 'selfback_wrist,selfback_thigh'
      features: 'time,freq,fft,dct'
