# @package _global_
# Kanjilal 2022, chapter 3: three networks in five topologies, raw against 13 features. Random splits.
defaults:
  - base/dissertation_random
  - override /cv: random
  - _self_

cv: {folds: 4}
trainer: {max_epochs: 300}
hydra:
  sweeper:
    params:
      data: 'unimib_af2,unimib_a9'
      model: 'dfnn,lstm,cnn1d'
      features: 'raw,motion13'
      model.hidden: '[500],[500,500],[250,250,50],[250,250,50,20],[250,250,50,50,20]'
