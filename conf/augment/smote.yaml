# Synthetic training windows between neighbours of one class (Chawla et al. 2002).
name: smote
percent: 400 # New windows, as a percentage of each class.
neighbours: 5
