"""One fold, the run folder, and scores."""
