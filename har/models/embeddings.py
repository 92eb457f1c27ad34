"""A network's embeddings in HDF5."""

from pathlib import Path

import h5py
import numpy as np
import torch

from har.data.windows import Windows
from har.files import h5_file


def write_embeddings(path: Path, group: str, windows: Windows, embedding: torch.Tensor) -> None:
    """Add one group, `train` or `test`, to the file."""
    with h5_file(path) as file:
        file.attrs["classes"] = list(windows.classes)
        file[f"{group}/embedding"] = embedding.cpu().numpy()
        file[f"{group}/label"] = windows.label
        file[f"{group}/subject"] = np.array(windows.subject.tolist(), dtype=h5py.string_dtype())


def read_embedding(path: Path, group: str) -> torch.Tensor:
    with h5py.File(path) as file:
        return torch.from_numpy(file[f"{group}/embedding"][()])
