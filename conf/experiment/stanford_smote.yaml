# @package _global_
# Kanjilal 2022, chapter 4: the 2D-CNN with more and more SMOTE, on youth ankle.
defaults:
  - base/sweep
  - override /data: youth_ankle
  - override /model: published/cnn2d
  - override /augment: smote
  - _self_

patience: null
hydra:
  sweeper:
    params:
      augment.percent: '0,100,200,400,800,1600'
