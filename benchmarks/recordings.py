"""A public dataset's recordings, for the benchmarks that need more than its windows."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from har.data.settings import parse
from har.data.shipped import shipped
from har.data.sources import locate
from har.recordings.recording import ACCELEROMETER, Recording


def recordings_of(
    name: str, sensor: str | None = None, labels: Collection[str] | None = None
) -> Iterator[Recording]:
    """With one sensor's accelerometer alone: `sensor`'s, or else the first. They hold one of `labels`."""
    data = shipped(name) | ({"sensors": [sensor]} if sensor else {})
    settings, reader = parse(data)
    for recording in reader.recordings(locate(settings, reader)[0]):
        if labels and not any(each.label in labels for each in recording.intervals):
            continue
        own = sensor or next(iter(recording.signals))
        yield replace(recording, signals={own: recording.signals[own].with_channels(ACCELEROMETER)})


def table_of(recording: Recording) -> pd.DataFrame:
    """Its one accelerometer as `x`, `y` and `z`, with `t` in seconds from the first sample."""
    (signal,) = recording.signals.values()
    return pd.DataFrame(signal.values, columns=list("xyz")).assign(t=signal.time_s - signal.time_s[0])


def evenly(recording: Recording, rate_hz: float) -> np.ndarray:
    """Its one accelerometer, `(samples, 3)`, with any gap bridged."""
    (signal,) = recording.signals.values()
    grid_s = np.arange(signal.time_s[0], signal.time_s[-1], 1 / rate_hz)
    return np.column_stack([np.interp(grid_s, signal.time_s, axis) for axis in signal.values.T]).astype("f4")


def labels_at(
    recording: Recording, time_s: np.ndarray, classes: Mapping[str, str] | None = None
) -> np.ndarray:
    """Empty where there is none, or where `classes` is given and lacks it."""
    found = np.full(len(time_s), "", object)
    for each in recording.intervals:
        found[(each.start_s <= time_s) & (time_s < each.end_s)] = (
            classes.get(each.label, "") if classes else each.label
        )
    return found
