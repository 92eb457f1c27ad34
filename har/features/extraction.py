"""Features of stored windows, computed once for all folds where the windows fit in memory."""

from collections.abc import Iterator

import numpy as np
import torch

from har.data.windows import Windows
from har.features.representation import Batch, Representation

BATCH = 256


def read(windows: Windows) -> Batch:
    return {name: torch.from_numpy(array) for name, array in windows.read().items()}


def remember(representation: Representation, windows: Windows) -> None:
    """Put the features of `windows` in their cache, for every selection of them to use."""
    if not windows.in_memory or representation.key in windows.cache:
        return
    stored = len(next(iter(windows.arrays.values())))
    tables = {name: torch.empty(stored, *shape.dims) for name, shape in representation.shapes.items()}
    # Subject by subject, so that not even a rounding error depends on who else is in the batch.
    for subject in windows.subjects:
        for part in parts(windows[windows.subject == subject]):
            for name, features in representation.extract(read(part)).items():
                tables[name][part.rows] = features
    known = np.zeros(stored, dtype=bool)
    known[windows.rows] = True
    windows.cache[representation.key] = known, tables


def extract(representation: Representation, windows: Windows) -> Batch:
    """Unscaled features, on the representation's device."""
    device = next(representation.buffers()).device
    known, tables = windows.cache.get(representation.key, (None, None))
    if known is not None and known[windows.rows].all():
        return {name: table[windows.rows].to(device) for name, table in tables.items()}
    return representation.extract({name: samples.to(device) for name, samples in read(windows).items()})


def parts(windows: Windows, size: int = BATCH) -> Iterator[Windows]:
    return (windows[start : start + size] for start in range(0, len(windows), size))


def joined(batches: list[Batch]) -> Batch:
    return {name: torch.cat([batch[name] for batch in batches]) for name in batches[0]}
