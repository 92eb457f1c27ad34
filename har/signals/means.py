"""Means that pass over missing values."""

import numpy as np


def means_by(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The mean of the known values in each of `count` groups. It is NaN where there is none."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(groups[known], values[known], count) / np.bincount(groups[known], minlength=count)
