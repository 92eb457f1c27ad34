# @package _global_
# SelfBACK: 34 people, six activities, the wrist and the thigh.
defaults:
  - base/selfback
  - _self_

data:
  name: selfback_both
  sensors: [wrist, thigh]
