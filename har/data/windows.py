"""A dataset's labelled windows, or some of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from har.recordings.sensor import Sensor

COLUMNS = ("rows", "subject", "recording", "start_s", "label")
# The class that `data.rest` teaches.
REST = "rest"


class Rows(Protocol):
    """An array in memory or on disk that gives the rows asked for, in any order."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: np.ndarray, /) -> np.ndarray: ...


class Either(NamedTuple):
    """Windows whose label could be any of several classes. `members` lists those, for each of its labels."""

    windows: "Windows"
    members: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Windows:
    """Indexing gives a selection that shares `arrays` and `cache` with the whole.

    `arrays` are `(windows, channels, samples)` float32, one per sensor; `rows` says which of their rows this
    selection holds. `subject` and `recording` (both text), `start_s` (from the recording's first sample) and
    `label` (an index into `classes`) have one entry per selected window. `cache` keeps features, which depend
    on one window alone and so can serve every fold. `units` has each channel's unit by sensor, where known.
    `traces` are each subject's, as in `har.data.traces`. `bouts_s` is `Listing.bouts_s`, if known.

    In `pooled` studies, a subject is named `<study>/<subject>` and a recording `<device>/<recording>`.
    `activity` then numbers the labels as the studies gave them, before the pool merged any.

    `either` is for training alone. No selection keeps it, so that none can pass on a test subject's windows.
    So is `rest`, the daily life of other people that `data.rest` adds.
    """

    sensors: Mapping[str, Sensor]
    classes: tuple[str, ...]
    arrays: Mapping[str, Rows]
    rows: np.ndarray
    subject: np.ndarray
    recording: np.ndarray
    start_s: np.ndarray
    label: np.ndarray
    cache: dict[str, Any] = field(default_factory=dict, repr=False)
    units: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    traces: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    pooled: bool = False
    bouts_s: Mapping[str, float] = field(default_factory=dict)
    activity: np.ndarray | None = None
    either: Either | None = None
    rest: "Windows | None" = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: np.ndarray | slice) -> "Windows":
        columns = {name: getattr(self, name)[index] for name in COLUMNS}
        activity = None if self.activity is None else self.activity[index]
        return replace(self, **columns, activity=activity, either=None, rest=None)

    def with_either(self) -> "Windows":
        """These and the windows of `either`, whose labels follow the classes."""
        if not self.either:
            return self
        more = replace(self.either.windows, label=self.either.windows.label + len(self.classes))
        columns: dict = {name: np.concatenate([getattr(self, name), getattr(more, name)]) for name in COLUMNS}
        return replace(self, **columns, classes=self.classes + more.classes, activity=None, either=None)

    @property
    def subjects(self) -> list[str]:
        """Each subject once, in the order of the windows."""
        return list(dict.fromkeys(self.subject.tolist()))

    @property
    def study(self) -> np.ndarray:
        """Each window's study. Outside a pool, it has no name."""
        return _first_part(self.subject) if self.pooled else np.full(len(self), "")

    @property
    def studies(self) -> list[str]:
        """Each study of a pool once, in the order of the windows."""
        return list(dict.fromkeys(self.study.tolist())) if self.pooled else []

    @property
    def wearing(self) -> np.ndarray:
        """Each window's device on a person. Outside a pool, that is the subject."""
        if not self.pooled:
            return self.subject
        return np.char.add(np.char.add(self.subject, "/"), _first_part(self.recording))

    @property
    def window_s(self) -> float:
        return max(sensor.window_s for sensor in self.sensors.values())

    @property
    def in_memory(self) -> bool:
        return all(isinstance(array, np.ndarray) for array in self.arrays.values())

    def sample(self, per_class: int, seed: int) -> "Windows":
        """At most `per_class` windows of each class, at random and in their present order."""
        order = np.random.default_rng(seed).permutation(len(self))
        rows = [order[self.label[order] == label][:per_class] for label in range(len(self.classes))]
        return self[np.sort(np.concatenate(rows))]

    def read(self) -> dict[str, np.ndarray]:
        """The selected windows' samples, by sensor."""
        return {name: array[self.rows] for name, array in self.arrays.items()}


def _first_part(names: np.ndarray) -> np.ndarray:
    return np.array([name.partition("/")[0] for name in names.tolist()], dtype=str)
