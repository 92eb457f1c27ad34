"""`har review`: a local page to look at recordings, label them, and teach the model."""
