# @package _global_
# What a user's own network starts from. Its constructor's arguments go under `model`.
defaults:
  - /features: raw
  - /augment: none
  - _self_

model:
  name: own
