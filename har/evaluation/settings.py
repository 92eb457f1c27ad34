"""The settings that affect results, and so identify a run."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal, Self

from har.data.shipped import AUGMENT_KINDS
from har.models.recipe import Recipe

QUICK_EPOCHS = 2
QUICK_WINDOWS = 100
# These only say where things are. The data has a fingerprint for what it holds.
PLACES = (
    *("data.root", "data.mirror", "data.labels_file", "trainer.devices", "callbacks.*.dirpath"),
    *("data.studies.*.root", "data.studies.*.mirror"),
)
# A dataset's credits, and its official split. That is only the default of cv.test, which is what counts.
IDLE = ("data.about.*", "data.test_subjects", "cv.official")
# The keys that har 0.1 did not have, each with the value at which har behaves as it did without the key.
# At that value a key is no part of a run's identity, so older runs keep their names and can be resumed.
ADDED: dict[str, Any] = {
    "data.pattern": None,
    "data.labels_file": None,
    "data.labels_header": None,
    "data.device": None,
    "data.sensors": None,
    "data.gyro_unit": None,
    "data.variable": None,
    "data.classes": None,
    "data.drop": None,
    "data.channels": None,
    "data.labelling": "pure",
    "data.pad": False,
    "data.orient": False,
    "data.either": None,
    "data.unknown": None,
    "data.rest": None,
    "data.study_windows": None,
    "data.activity_windows": None,
    "trainer.class_windows": None,
    "trainer.epoch_windows": None,
    "trainer.head_windows": None,
    "labelled.subjects": None,
    "labelled.windows": None,
    "init": None,
    "callbacks": None,  # An empty group has no keys, and so counts as this too.
}
SELDOM_SET = ("personalization", "classifier", "transforms", "code", "labelled")


@dataclass(frozen=True, kw_only=True)
class Settings(Recipe):
    """`personalization` is set only in a run of `har personalize`.

    `init` is the checksum of the model that each fold starts from. `callbacks` are Lightning's, by name.
    `code` has a digest of each of the user's classes in `classifier` and `transforms`.
    """

    data: Mapping[str, Any]
    cv: Mapping[str, Any]
    validation: float | Literal["auto"]
    threads: int
    budget: Literal["full", "quick"]
    personalization: Mapping[str, Any] | None = None
    init: str | None = None
    callbacks: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    classifier: Mapping[str, Any] = field(default_factory=dict)
    transforms: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    code: Mapping[str, Any] = field(default_factory=dict)
    labelled: Mapping[str, int | None] = field(default_factory=dict)

    @property
    def subject_independent(self) -> bool:
        return bool(self.cv["name"] != "random")

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key not in SELDOM_SET or value}

    def identity(self) -> dict[str, Any]:
        return identity(self.as_dict())

    def name(self) -> str:
        """For a run's folder: readable, and different for different settings."""
        return self._name(mirror=None)

    def folder(self, path_of: Callable[[str], Path]) -> Path:
        """The run's folder, where `path_of` gives the path for a name. har 0.1 put the mirror in the name."""
        earlier = path_of(self._name(self.data.get("mirror")))
        return earlier if earlier.exists() else path_of(self.name())

    def _name(self, mirror: str | None) -> str:
        named = self.identity()
        if "mirror" in self.data:
            named["data.mirror"] = mirror
        # Two folders of recordings, or two tables of labels, may differ in nothing but their place.
        if labels := self.data.get("labels_file"):
            named["data.labels_file"] = labels
        content = json.dumps([named, self.data.get("root")], sort_keys=True)
        parts = [self.data["name"], self.model["name"], self.features["name"], f"seed{self.seed}"]
        if self.personalization:
            parts.insert(0, "personalized")
        words = re.sub(r"[^A-Za-z0-9_-]", "_", "-".join(parts))
        return f"{words}-{hashlib.sha256(content.encode()).hexdigest()[:8]}"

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
    """The settings that can change a result, by dotted key."""
    return {
        key: AUGMENT_KINDS.get(value, value) if key == "augment.name" else value
        for key, value in _flat(settings)
        if not any(fnmatchcase(key, pattern) for pattern in PLACES + IDLE)
        and not (key in ADDED and value == ADDED[key])
    }


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> str:
    """Two identities' differences in words, or nothing if they are the same."""
    keys = [key for key in {**asked, **stored} if stored.get(key) != asked.get(key)]
    # A different model or dataset changes many keys, and its name says it all.
    keys.sort(key=lambda key: not key.endswith(".name"))
    there, here = {**ADDED, **stored}, {**ADDED, **asked}
    listed = ", ".join(f"{key} ({there.get(key)} there, {here.get(key)} here)" for key in keys[:8])
    return f"{listed}, and {', '.join(keys[8:])}" if keys[8:] else listed


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, float) and value.is_integer():
            yield f"{prefix}{key}", int(value)
        else:
            yield f"{prefix}{key}", list(value) if isinstance(value, tuple) else value
