"""The few training windows that stand for everyone, once the training set is out of reach."""

import numpy as np
import torch

from har.data.windows import Windows
from har.models.encoding import encode
from har.models.head import Labelled
from har.models.pipeline import Pipeline

PER_CLASS = (10, 60)
VALUES = 2_000_000


def remembered(pipeline: Pipeline, train: Windows, seed: int) -> Windows:
    """As many windows of each class, and fewer where encodings are wide."""
    width = sum(part.numel() for part in encode(pipeline, train[:1]) if part is not None)
    return sample(train, int(np.clip(VALUES // (width * len(train.classes)), *PER_CLASS)), seed)


def sample(windows: Windows, per_class: int, seed: int) -> Windows:
    order = np.random.default_rng(seed).permutation(len(windows))
    rows = [order[windows.label[order] == label][:per_class] for label in range(len(windows.classes))]
    return windows[np.sort(np.concatenate(rows))]


def labelled(pipeline: Pipeline, windows: Windows) -> Labelled:
    return Labelled(encode(pipeline, windows), torch.from_numpy(windows.label))
