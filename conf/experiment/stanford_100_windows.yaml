# @package _global_
# Kanjilal 2022, chapter 4: raw against 13 features with 100 windows per subject.
defaults:
  - base/sweep
  - _self_

data: {windows_per_subject: 100}
patience: null
hydra:
  sweeper:
    params:
      data: 'adult_ankle,adult_wrist,youth_ankle,youth_wrist'
      model: 'published/dfnn,published/dfnn_motion13'
