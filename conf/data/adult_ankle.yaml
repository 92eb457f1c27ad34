# @package _global_
# Stanford adults: four classes of activity, the ankle.
defaults:
  - base/stanford
  - _self_

data:
  name: adult_ankle
  cohort: adult
  site: ankle
