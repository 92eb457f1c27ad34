# @package _global_
# Kanjilal 2022, chapter 4: six classifiers on the four Stanford datasets.
defaults:
  - base/sweep
  - _self_

patience: null
hydra:
  sweeper:
    params:
      data: 'adult_ankle,adult_wrist,youth_ankle,youth_wrist'
      model: 'published/dfnn,published/ae_dfnn,published/cnn1d,published/cnn2d,published/lstm,published/dfnn_motion13'
