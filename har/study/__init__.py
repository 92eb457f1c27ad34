"""A whole run: its folds, its report and its final model."""
