# @package _global_
# SelfBACK: 34 people, six activities, the thigh.
defaults:
  - base/selfback
  - _self_

data:
  name: selfback_thigh
  sensors: [thigh]
