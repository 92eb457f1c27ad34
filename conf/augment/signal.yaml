# Random distortions of each training window. Amounts are standard deviations.
name: signal
rotation: 12.0 # Degrees about each axis.
scaling: 0.1 # Of the movement.
jitter: 0.02 # Noise, as a share of the movement.
time_warp: 0.05 # Of the pace.
shift: 0.05 # Frames: moved and zoomed by this share of their size.
mirror: 0.0 # The chance of a reflection.
copies: 1 # Distorted copies of the training set, for heads on features and not on an embedding.
