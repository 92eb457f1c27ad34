# @package _global_
# Stanford adults: four classes of activity, the wrist.
defaults:
  - base/stanford
  - _self_

data:
  name: adult_wrist
  cohort: adult
  site: wrist
