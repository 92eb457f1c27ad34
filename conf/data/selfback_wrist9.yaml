# @package _global_
# SelfBACK: 50 people, nine activities, the wrist.
defaults:
  - base/selfback
  - _self_

data:
  name: selfback_wrist9
  sensors: [wrist]
  activities: 9
