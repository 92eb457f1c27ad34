# @package _global_
# What data.rest=thigh adds: all that five studies hold, with the changes from one activity to the next.
data:
  name: rest_thigh
  reader: pooled
  channels: [x, "y", z]
  labelling: centre
  studies:
    selfback: {data: selfback_thigh, activities: 9}
    wisdm: {data: wisdm_phone}
    dsads: {data: dsads, sensors: [right_leg, left_leg]}
    harth: {data: harth, sensors: [thigh]}
    har70: {data: har70, sensors: [thigh]}
