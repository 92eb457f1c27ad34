# @package _global_
data:
  root: null # A folder or an archive. null: the dataset's folder under $HAR_DATA, or under ./data.
  mirror: null # An address under which `prepare` finds the archives, in place of the public one.
  simulate: false # Made-up signals in the dataset's real format.
  window: null # Seconds. null: 5.
  overlap: null # Seconds. null: half the window.
  rate: null # Hz that windows are resampled to. null: the files' own.
  max_gap: 1.0 # Seconds without a sample that are bridged. No window spans a longer gap.
  lowpass: null # Hz, for a causal 4th-order Butterworth filter.
  subjects: null # A list. null: everyone.
  windows_per_subject: null # Keep at most this many of each subject, with the classes in proportion.
  max_windows: null # Keep at most this many in all, likewise.
