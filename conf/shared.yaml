# What `train` and `personalize` share. A model, and then an experiment, may set any of these.
heads: [softmax]
head:
  svm: {C: 1.0, gamma: scale, balanced: false, exact_windows: 20000}
  knn: {k: 3, weighted: true}
  forest: {trees: 300, balanced: false}
  ridge: {alpha: 0.1}
  ensemble:
    members:
      softmax: {weight: 1.0}
      svm: {weight: 0.75, C: 10.0, balanced: true, exact_windows: 25000}
      forest: {weight: 0.5, trees: 100, balanced: true}
    sharpness: 1.7 # Or `fit`, on validation subjects.
augment: {name: none}
optimizer: {name: adam, lr: 0.001, weight_decay: 0.0, momentum: 0.0, schedule: constant}
loss: {label_smoothing: 0.0, balance: 0.0, mixup: 0.0}
batch_size: 64
patience: 6 # Epochs without a better validation score. null: no early stopping.
validation: auto # The share of training subjects held out. auto: 0.15 where something needs them, else none.
threads: 1 # Per fold. It changes rounding, and so is part of a run's identity.
budget: full # quick: two epochs, and 100 windows per subject.
seed: 0

# These change no result.
fold: null # One index, or a list. null: all.
jobs: auto # Folds side by side.
out: null # The run's folder. null: under runs/, named from the settings.
final: false # Also fit on every subject, and save model/.
memory_gb: 4.0 # Windows beyond this are read from HDF5 batch by batch.
checkpoint_s: 30.0 # Seconds between a fold's checkpoints.

hydra:
  output_subdir: null
  run: {dir: .}
  sweep: {dir: "runs/.sweeps/${now:%Y-%m-%d_%H-%M-%S}"}
  job: {name: har}
  job_logging: {version: 1, root: null, handlers: null, incremental: true}
