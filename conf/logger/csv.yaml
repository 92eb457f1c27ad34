# Curves and scores stay in the run's folder. Nothing leaves the machine.
name: csv
