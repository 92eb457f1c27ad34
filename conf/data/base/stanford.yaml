# @package _global_
# Mannini et al. 2013 (adults) and 2017 (youths), windowed as in Kanjilal 2022.
defaults:
  - shared
  - /cv: loso
  - _self_

data:
  reader: stanford
