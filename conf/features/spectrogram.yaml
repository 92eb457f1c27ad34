# A 13 by 13 image of log power per channel (Kanjilal 2022).
name: spectrogram
standardize: true
segment: 1.422 # Seconds.
steps: 13
bins: 13
beta: 18.0
one_channel: false # One image, of the magnitude.
