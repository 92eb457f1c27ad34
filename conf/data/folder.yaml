# @package _global_
# Your own recordings: data=folder data.root=DIR. See docs/files.md.
defaults:
  - base/shared
  - /cv: loso
  - _self_

data:
  name: folder
  reader: folder
  layout: null # label/subject or subject/label: what the folders' and files' names say, without a labels.csv.
  # The rest settle what a file does not say. A column is a name, or a number from 1.
  columns: null # The signal's columns, such as [ax,ay,az].
  unit: null # g, m/s2, mg, or the number of counts in 1 g.
  source_rate: null # Hz, for files with no clock.
  time_column: null
  subject_column: null
  label_column: null
  date_order: null # dmy, mdy or ymd.
  timezone: null # Local time for a UTC clock, such as Europe/London.
  encoding: null # The code page of text that is not UTF-8 or UTF-16.
