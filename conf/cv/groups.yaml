# Subjects dealt in turn into folds.
name: groups
folds: 6
