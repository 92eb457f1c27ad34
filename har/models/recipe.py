"""How to build and fit one model. Plain values only, so that it can be written to JSON and YAML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Each field is the config key of the same name."""

    model: Mapping[str, Any]
    features: Mapping[str, Any]
    augment: Mapping[str, Any]
    heads: Sequence[str]
    head: Mapping[str, Mapping[str, Any]]
    optimizer: Mapping[str, Any]
    loss: Mapping[str, Any]
    trainer: Mapping[str, Any]
    batch_size: int
    patience: int | None
    seed: int
