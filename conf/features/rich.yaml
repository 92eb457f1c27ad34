# A few hundred statistics of time, spectrum, rhythm and axes; for frames, of pixels.
name: rich
standardize: true
