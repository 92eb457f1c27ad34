# @package _global_
# SelfBACK: 34 people, six activities, the wrist.
defaults:
  - base/selfback
  - _self_

data:
  name: selfback_wrist
  sensors: [wrist]
