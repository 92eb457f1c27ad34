"""What every format is read into."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from har.errors import InputError
from har.recordings.recording import Signal

REPAIRED = "minutes with a fault"
"""The unit under which a dataset counts its files' repairs, among what it has dropped."""
ACCEPTED = "labels that were accepted from a model"
"""Likewise. Neither is lost."""


class NoSamples(InputError):
    """The file is empty, or is prose."""


@dataclass(frozen=True)
class Detected:
    """How a file is read, as judged from its beginning.

    `columns` are the file's own names for `channels`. `unit` is the accelerometer's as found, and `gravity`
    says whether the channels show gravity; both are None where there is no accelerometer, and `gravity`
    also where a clip is too short to tell.
    `acceleration` lists the first channel of each triad that adds up to the accelerometer's reading: one
    triad, or two where a phone logs gravity and user acceleration apart. `units` are as in `Signal`.
    `former` serves models saved by version 0.1, which read some files differently: from a channel's name
    then to its name now, and the factor that gives the values it had.
    """

    format: str
    channels: tuple[str, ...]
    columns: tuple[str, ...]
    rate_hz: float
    clock: str
    unit: str | None
    gravity: bool | None
    acceleration: tuple[int, ...] = (0,)
    subject_column: str | None = None
    label_column: str | None = None
    left_out: tuple[str, ...] = ()
    units: tuple[str | None, ...] = ()
    former: Mapping[str, tuple[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Chunk:
    """One or more consecutive samples, all finite.

    `signal.time_s` counts from the file's first sample and runs on from chunk to chunk. Where the file's
    clock restarts, a chunk begins with `restart` set, after a step that is longer than `max_gap_s`.

    `origin` is the local wall-clock time that `time_s == 0` stands for in this chunk, or None if the file has
    no dates. It carries the file's UTC offset, if it has one, and moves when that offset changes or the
    clock restarts. `zero_s` is the same moment in seconds on the file's own clock, dated or not.
    `held` samples are not in the file: they repeat the last one while the device slept.
    `subjects` and `labels` hold each sample's cell as UTF-8 bytes.
    `temperature_c` is the device's own at each sample, if the file has it.
    """

    signal: Signal
    origin: datetime | None = None
    zero_s: float = 0.0
    restart: bool = False
    held: bool = False
    subjects: np.ndarray | None = None
    labels: np.ndarray | None = None
    temperature_c: np.ndarray | None = None


@dataclass(frozen=True)
class Repair:
    """A fault that was mended, left out or only found. `fault` is the name of a `Fault`, in lower case."""

    fault: str
    minutes: float
    message: str


@dataclass(frozen=True)
class Source:
    """An open recording. `chunks()` starts again from the top of a file, but runs once on a stream.

    `repairs` is filled when the chunks end.
    """

    name: str
    detected: Detected
    chunks: Callable[[], Iterator[Chunk]]
    repairs: Sequence[Repair] = ()
