# @package _global_
# UniMiB-SHAR: 30 people, nine daily activities and eight falls.
defaults:
  - base/unimib
  - _self_

data:
  name: unimib_af17
  task: af17
