# `rich`, and each signal's mean and deviation in each fifth of the window.
name: rich_ordered
standardize: true
