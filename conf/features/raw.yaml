# The samples, or frames, themselves.
name: raw
standardize: true
