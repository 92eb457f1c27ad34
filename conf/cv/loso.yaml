# Leave one subject out.
name: loso
