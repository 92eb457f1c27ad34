# @package _global_
# Sani et al. 2017 (ICCBR), Figure 5: kNN sampling against the share selected. For har personalize.
defaults:
  - base/sweep
  - override /data: selfback_wrist9
  - override /model: svm
  - override /features: dct48
  - _self_

methods: [none, all_plus, random, knn_sampling, knn_sampling_plus]
calibration: 0.3
split: random
hydra:
  sweeper:
    params:
      selected: '0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9'
