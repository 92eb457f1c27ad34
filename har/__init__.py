"""Human activity recognition from wearable sensors.

The names here are the whole public API. Each is imported on first use, since PyTorch takes seconds to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

from har.errors import InputError, InputWarning, RunError

if TYPE_CHECKING:
    from har.analysis.comparison import compare
    from har.api import Dataset, Run, cross_validate, dataset
    from har.deploy.model import load
    from har.features.feature import Shape
    from har.models.network import Network

__all__ = [
    "Dataset",
    "InputError",
    "InputWarning",
    "Network",
    "Run",
    "RunError",
    "Shape",
    "compare",
    "cross_validate",
    "dataset",
    "load",
]
_HOMES = {
    "compare": "har.analysis.comparison",
    "load": "har.deploy.model",
    "Network": "har.models.network",
    "Shape": "har.features.feature",
} | dict.fromkeys(("Dataset", "Run", "cross_validate", "dataset"), "har.api")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'har' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
