# @package _global_
# Kanjilal 2022, chapter 3: raw against 13 features at two sizes of ExtraSensory. Random splits.
defaults:
  - base/dissertation_random
  - override /data: extrasensory
  - override /model: dfnn
  - override /cv: random
  - _self_

cv: {folds: 4}
trainer: {max_epochs: 300}
hydra:
  sweeper:
    params:
      data.max_windows: '5775,55938'
      features: 'raw,motion13'
      model.hidden: '[500],[500,500],[250,250,50],[250,250,50,20],[250,250,50,50,20]'
