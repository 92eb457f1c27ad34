# Windows dealt at random, so one person's are on both sides. For comparing with published tables only.
name: random
folds: 5
