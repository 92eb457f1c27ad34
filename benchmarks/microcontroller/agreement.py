"""The C beside `model.stream`, with its defaults, on real recordings."""

import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import har
from benchmarks.recordings import recordings_of
from har.export.c.check import example_rows
from har.recordings.recording import Signal

SHORTEST_S, LONGEST_GAP_S = 60.0, 1.0


def stretches_of(study: str, sensor: str | None) -> Iterator[Signal]:
    """The parts of its recordings that have no gap, and last a minute or more."""
    for recording in recordings_of(study, sensor):
        (signal,) = recording.signals.values()
        breaks = np.flatnonzero(np.abs(np.diff(signal.time_s)) > LONGEST_GAP_S) + 1
        for time_s, values in zip(
            np.split(signal.time_s, breaks), np.split(signal.values, breaks), strict=True
        ):
            if time_s[-1] - time_s[0] >= SHORTEST_S:
                yield Signal(time_s - time_s[0], values, signal.channels)


def hours_of(stretches: Sequence[Signal]) -> float:
    return sum(one.time_s[-1] for one in stretches) / 3600


def evenly(stretches: Sequence[Signal], hours: float) -> Sequence[Signal]:
    """Every so many, so that up to about `hours` are left."""
    return stretches[:: math.ceil(hours_of(stretches) / hours)]


def sampled(signal: Signal, rate_hz: float) -> np.ndarray:
    """As a device with an even clock and no filter would have recorded it."""
    time_s = np.arange(0, signal.time_s[-1], 1 / rate_hz)
    return np.column_stack([np.interp(time_s, signal.time_s, axis) for axis in signal.values.T]).astype(
        np.float32
    )


def side_by_side(model: har.Model, program: Path, samples: np.ndarray, rate_hz: float) -> pd.DataFrame:
    """The stream's rows, with `c_predicted` and `c_steps` from the example `program`."""
    with warnings.catch_warnings(action="ignore", category=har.InputWarning):
        stream = model.stream(rate_hz)
        rows = pd.concat([stream.push(samples), stream.finish()], ignore_index=True)
    found = example_rows(program, samples)
    np.testing.assert_allclose(found.start_s, rows.start_s, rtol=0, atol=1e-3)
    return rows.assign(c_predicted=found.predicted, c_steps=found.steps)


def figures_of(rows: pd.DataFrame) -> dict[str, float]:
    same = rows.c_predicted == rows.predicted
    return {
        "familiar": same[rows.novelty <= 1].mean(),
        "all": same.mean(),
        "steps": rows.c_steps.sum() / rows.steps.sum() - 1,
    }
