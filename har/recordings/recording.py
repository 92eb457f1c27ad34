"""What a dataset yields: one person's sensors, worn together, with what the person did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

ACCELEROMETER = ("x", "y", "z")
GYROSCOPE = ("gyro_x", "gyro_y", "gyro_z")


@dataclass(frozen=True)
class Signal:
    """One device's samples, in the order in which it wrote them.

    `time_s` is `(samples,)` float64, on a clock that all signals of a recording share. `values` is
    `(samples, channels)` float32. An accelerometer's channels are named `ACCELEROMETER`, come first, and are
    in g. A camera or mat has no channel names: `frame` is its `(height, width)`, and its pixels are the
    channels, row by row.
    """

    time_s: np.ndarray
    values: np.ndarray
    channels: tuple[str, ...] = ACCELEROMETER
    frame: tuple[int, int] | None = None


@dataclass(frozen=True)
class Interval:
    """An activity from `start_s` up to `end_s`, on the signals' clock."""

    label: str
    start_s: float = -np.inf
    end_s: float = np.inf


@dataclass(frozen=True)
class Recording:
    """`name` is unique within a subject. Time outside every interval is unlabelled."""

    subject: str
    name: str
    signals: Mapping[str, Signal]
    intervals: Sequence[Interval]
