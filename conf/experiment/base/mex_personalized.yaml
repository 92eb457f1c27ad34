# @package _global_
# The paper trains anew on five sixths of everyone's windows, as `har train cv=random` does. Here the
# general network is trained once, and then given five sixths of each held-out person's.
defaults: [mex_training, _self_]
methods: [none, all_plus, subtransfer]
calibration: 0.833
split: random
method: {smote_percent: 0, epochs: 20, lr_share: 1.0}
