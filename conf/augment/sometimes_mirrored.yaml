# `mirrored`, with a reflection in a quarter of the windows.
defaults: [mirrored, _self_]
mirror: 0.25
