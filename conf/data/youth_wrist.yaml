# @package _global_
# Stanford youths: four classes of activity, the wrist.
defaults:
  - base/stanford
  - _self_

data:
  name: youth_wrist
  cohort: youth
  site: wrist
