# @package _global_
# ExtraSensory: 60 people's own phones, lying down or sitting (Vaizman et al. 2017).
defaults:
  - base/shared
  - /cv: loso
  - _self_

data:
  name: extrasensory
  reader: extrasensory
  # Each labelled minute has about 800 samples, which last 16 to 23 s by phone. 15 s fits them all.
  window: 15.0
  overlap: 0.0
  rate: 40.0
  labels: [LYING_DOWN, SITTING] # The label columns to tell apart.
