# @package _global_
data:
  root: null # A folder or an archive. null: the dataset's folder under $HAR_DATA, or under ./data.
  mirror: null # An address under which `prepare` finds the archives, in place of the public one.
  simulate: false # Made-up signals in the dataset's real format.
  window: null # The window's length in seconds. null: 5.
  overlap: null # Seconds that neighbouring windows share. null: half the window.
  rate: null # Hz that windows are resampled to. null: the files' own.
  max_gap: 1.0 # Seconds without a sample that are bridged. No window spans a longer gap.
  lowpass: null # The cut-off in Hz of a causal 4th-order Butterworth filter. null: no filter.
  sensors: null # Keep only these sensors, such as [wrist]. null: all.
  channels: null # Keep only these channels, such as [x,y,z]. null: all.
  classes: null # Rename and merge classes, such as {walk_slow:walking,walk_fast:walking}.
  drop: null # Classes to leave out, such as [other,lying].
  either: null # Labels that could be any of several classes, such as {drinking:[sitting,standing]}. They train, and are not scored.
  unknown: null # The class that holds examples of none of the others. The saved model marks it as unknown.
  rest: null # For exercises. thigh, wrist: learn a class called rest from studies of daily life. own: the data has that class.
  labelling: pure # pure: a window lies inside one label. centre, majority: it may cross labels.
  pad: false # A labelled span that is shorter than the window gives one padded window.
  orient: false # Add the direction of gravity while each wearer walks, found from the recording, as the channels up_x, up_y, up_z.
  test_subjects: null # The dataset's official test subjects, which cv=holdout uses by default.
  subjects: null # The subjects to use, as a list. null: everyone.
  windows_per_subject: null # Keep at most this many windows of each subject, with the classes in proportion.
  max_windows: null # Keep at most this many windows in all, with the classes in proportion.
