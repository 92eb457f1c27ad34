# The samples, and their parts along and across gravity.
name: gravity
standardize: true
