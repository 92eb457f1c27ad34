"""A saved model's safetensors files. They stand apart from its description, which needs no PyTorch."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import safetensors.torch
from torch import Tensor

from har.saved.storage import damaged


def write_tensors(path: Path, tensors: Mapping[str, Tensor]) -> str:
    """Return the file's checksum."""
    # Copied, because safetensors refuses tensors that share memory.
    content = safetensors.torch.save(
        {name: x.detach().cpu().contiguous().clone() for name, x in tensors.items()}
    )
    path.write_bytes(content)
    return hashlib.sha256(content).hexdigest()


def read_tensors(path: Path, checksum: str) -> dict[str, Tensor]:
    if not path.is_file():
        raise damaged(path.parent, f"{path.name} is missing")
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != checksum:
        raise damaged(path.parent, f"{path.name} is cut short, or has changed since it was saved")
    return safetensors.torch.load(content)
