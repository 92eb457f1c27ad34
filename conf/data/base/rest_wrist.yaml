# @package _global_
# What data.rest=wrist adds: all that three studies hold.
data:
  name: rest_wrist
  reader: pooled
  channels: [x, "y", z]
  labelling: centre
  studies:
    selfback: {data: selfback_wrist9}
    wisdm: {data: wisdm_watch}
    dsads: {data: dsads, sensors: [right_arm, left_arm]}
