# @package _global_
# Stanford youths: four classes of activity, the ankle.
defaults:
  - base/stanford
  - _self_

data:
  name: youth_ankle
  cohort: youth
  site: ankle
