"""What a stage of the C is, and the tables that several stages need."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from har.errors import InputError

INSTEAD = "Train model=daily, resnet, dfnn or cnn1d"


@dataclass(frozen=True)
class Stage:
    """`name` is that of its template, which sees the `values` of every stage.

    A number in capitals becomes a macro, and an array a table, if the code names it. `operations` counts
    the multiply-adds of its filters, spectra and layers, for one window.
    """

    name: str
    title: str
    values: Mapping[str, Any] = field(default_factory=dict)
    operations: int = 0


def unserved(part: str, instead: str) -> InputError:
    return InputError(f"har cannot write {part} as C. {instead}, or export this model to ONNX.")


def turns(cycles_per_sample: Any) -> np.ndarray:
    """The cosine and sine of each frequency's angle per sample, as `fourier` takes them."""
    angles = 2 * np.pi * np.asarray(cycles_per_sample, np.float64)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def fourier_operations(frequencies: int, samples: int) -> int:
    return 3 * frequencies * samples


def edges_of(members: np.ndarray) -> np.ndarray:
    """Where each group begins, and the last one ends. `members` is `(places, groups)`, in order."""
    return np.append(0, np.cumsum((members > 0).sum(axis=0)))
