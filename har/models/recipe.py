"""How to build and fit one model. Plain values only, so that it can be written to JSON and YAML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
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


def recipe_values(recipe: Recipe) -> dict[str, Any]:
    """By field, without those that a subclass adds."""
    return {key.name: getattr(recipe, key.name) for key in fields(Recipe)}
