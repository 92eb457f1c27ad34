# @package _global_
# Mannini et al. 2013 (adults) and 2017 (youths), windowed as in Kanjilal 2022.
defaults:
  - shared
  - /cv: loso
  - _self_

data:
  reader: stanford
  window: 10.0
  overlap: 0.0
  rate: 90.0
  lowpass: 15.0
  # Visit folders hold uncalibrated counts. These nominal values take 10 bits to span -4 g to 4 g.
  zero_count: 512.0
  counts_per_g: 128.0
  # The annotations of each class. Case and punctuation are ignored, and * stands for any text.
  activities:
    ambulation: ["carrying load", "walking carrying load", "walking natural", "stairs inside*", "treadmill*"]
    cycling: ["cycling*", "outdoor cycling*", "70 rpm*"]
    other: ["painting*", "sweeping*", "basketball*", "clean room", "soccer*", "tennis ball*"]
    sedentary:
      - "sitting at computer*"
      - "sitting internet search"
      - "sitting computer typing"
      - "sitting reading"
      - "sitting writing"
      - "sorting files*"
      - "play computer game"
      - "play on gameboy"
      - "wii*"
      - "lying*"
      - "sitting legs straight"
      - "standing still"
  postures: # These decide where the activity is unknown or none.
    sedentary: ["lying*", "sitting legs straight", "standing still"]
