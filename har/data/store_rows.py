"""Reading a store's windows: all at once, or a batch at a time."""

import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import h5py
import numpy as np


class StoredRows:
    """One sensor's windows, left on disk. Row `i` is row `rows[i]` of `paths[files[i]]`."""

    def __init__(
        self, paths: Sequence[Path], name: str, files: np.ndarray, rows: np.ndarray, window: tuple[int, int]
    ) -> None:
        self._paths, self._name, self._files, self._rows = [str(path) for path in paths], name, files, rows
        self.shape = (len(rows), *window)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        files, rows = self._files[rows], self._rows[rows]
        batch = np.empty((len(rows), *self.shape[1:]), np.float32)
        raw = batch.reshape(len(rows), self.shape[1] * self.shape[2]).view(np.uint8)
        # Each window is one chunk. Reading it as such is many times faster than through a selection.
        order = np.lexsort((rows, files))
        for at, file, row in np.column_stack([order, files[order], rows[order]]).tolist():
            _opened(self._paths[file], self._name).read_direct_chunk((row, 0, 0), out=raw[at])
        return batch

    def load(self) -> np.ndarray:
        try:
            return self[np.arange(len(self))]
        finally:
            _opened.cache_clear()


@lru_cache(maxsize=128)
def _opened(path: str, name: str) -> h5py.h5d.DatasetID:
    """The file stays open until this is dropped."""
    return h5py.File(path, "r", locking=False)[name].id


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_opened.cache_clear)
