# @package _global_
# Sani et al. 2017.
defaults:
  - shared
  - /cv: loso
  - _self_

data:
  reader: selfback
  window: 5.0
  overlap: 0.0
  rate: 100.0
  activities: 6 # 6, of the 34 people who wore both sensors; or 9, of everyone.
