"""The few training windows that stand for everyone, once the training set is out of reach."""

import numpy as np

from har.data.windows import Windows
from har.models.encoding import encode
from har.models.pipeline import Pipeline

PER_CLASS = (10, 60)
VALUES = 2_000_000


def remembered(pipeline: Pipeline, train: Windows, seed: int) -> Windows:
    """As many windows of each class, and fewer where encodings are wide."""
    width = sum(part.numel() for part in encode(pipeline, train[:1]) if part is not None)
    return train.sample(int(np.clip(VALUES // (width * len(train.classes)), *PER_CLASS)), seed)
