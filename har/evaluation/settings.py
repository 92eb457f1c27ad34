"""The settings that affect results, and so identify a run."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self

from har.models.recipe import Recipe

QUICK_EPOCHS = 2
QUICK_WINDOWS = 100


@dataclass(frozen=True, kw_only=True)
class Settings(Recipe):
    """`personalization` is set only in a run of `har personalize`."""

    data: Mapping[str, Any]
    cv: Mapping[str, Any]
    validation: float | Literal["auto"]
    threads: int
    budget: Literal["full", "quick"]
    personalization: Mapping[str, Any] | None = None

    @property
    def subject_independent(self) -> bool:
        return bool(self.cv["name"] != "random")

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "personalization" or value}

    def identity(self) -> dict[str, Any]:
        return identity(self.as_dict())

    def name(self) -> str:
        """For a run's folder: readable, and different for different settings."""
        # Two folders of recordings may differ in nothing but their place.
        content = json.dumps([self.identity(), self.data.get("root")], sort_keys=True)
        parts = [self.data["name"], self.model["name"], self.features["name"], f"seed{self.seed}"]
        words = "-".join(["personalized"] * bool(self.personalization) + parts)
        return f"{re.sub(r'[^A-Za-z0-9_-]', '_', words)}-{hashlib.sha256(content.encode()).hexdigest()[:8]}"

    def within_budget(self) -> Self:
        """Under `budget=quick`: at most two epochs of anything, on a sample of each subject's windows."""
        if self.budget == "full":
            return self

        def capped(group: Mapping[str, Any]) -> dict[str, Any]:
            return {k: min(v, QUICK_EPOCHS) if k.endswith("epochs") and v else v for k, v in group.items()}

        data = {
            **self.data,
            "windows_per_subject": min(self.data.get("windows_per_subject") or QUICK_WINDOWS, QUICK_WINDOWS),
        }
        return replace(self, data=data, trainer=capped(self.trainer), model=capped(self.model))


def identity(settings: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, less those that only say where things are. The data has a fingerprint for that."""
    return {key: value for key, value in _flat(settings) if key not in ("data.root", "trainer.devices")}


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, float) and value.is_integer():
            yield f"{prefix}{key}", int(value)
        else:
            yield f"{prefix}{key}", list(value) if isinstance(value, tuple) else value
