# @package _global_
# UniMiB-SHAR: 30 people, nine daily activities.
defaults:
  - base/unimib
  - _self_

data:
  name: unimib_a9
  task: a9
