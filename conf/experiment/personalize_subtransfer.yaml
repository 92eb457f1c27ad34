# @package _global_
# Kanjilal 2022, chapter 5: the source, sub-transfer and subject-specific models. For har personalize.
defaults:
  - base/sweep
  - override /model: published/cnn1d
  - _self_

methods: [none, subtransfer, subject_only]
split: kfold
# The dissertation gives no schedule for fine-tuning.
method: {smote_percent: 1000, epochs: 50, lr_share: 1.0}
patience: null
hydra:
  sweeper:
    params:
      data: 'adult_ankle,adult_wrist,youth_ankle,youth_wrist'
      calibration: '0.1,0.25,0.5,0.75,0.9'
