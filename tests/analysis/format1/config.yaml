format: 1
model:
  name: dfnn
  network: dfnn
  hidden:
  - 4
  dropout:
  - 0.4
  - 0.4
  - 0.1
  norm: false
features:
  name: motion13
  standardize: true
augment:
  name: none
heads:
- softmax
- knn
head:
  knn:
    k: 3
    weighted: true
optimizer:
  name: adam
  lr: 0.001
  weight_decay: 0.0
  momentum: 0.0
  schedule: constant
loss:
  label_smoothing: 0.0
  balance: 0.0
  mixup: 0.0
trainer:
  max_epochs: 2
  accelerator: auto
  devices: auto
  precision: auto
  gradient_clip_val: null
batch_size: 64
patience: null
seed: 0
data:
  root: null
  mirror: null
  simulate: true
  window: 2
  overlap: 0
  rate: 10
  max_gap: 1.0
  lowpass: null
  subjects: null
  windows_per_subject: 6
  max_windows: null
  reader: selfback
  activities: 6
  name: selfback_wrist
  sensors:
  - wrist
cv:
  name: groups
  folds: 2
validation: auto
threads: 1
budget: full
fingerprint: 16dc45845f2f6bb2
versions:
  har: 0.1.0
  torch: 2.13.0+cpu
  lightning: 2.6.6
  scikit-learn: 1.9.1
  numpy: 2.4.6
  scipy: 1.17.1
