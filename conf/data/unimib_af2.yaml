# @package _global_
# UniMiB-SHAR: 30 people, fall or no fall.
defaults:
  - base/unimib
  - _self_

data:
  name: unimib_af2
  task: af2
