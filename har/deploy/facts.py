"""What a saved model says of its origin: its training data and its score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from har.data.windows import Windows
from har.deploy.channels import acceleration, has_accelerometer

SAMPLED_WINDOWS = 1000


@dataclass(frozen=True, kw_only=True)
class Training:
    """`windows` counts each class. `gravity` is `steady_level`, for each sensor with an accelerometer."""

    data: str
    subjects: int
    windows: Mapping[str, int]
    gravity: Mapping[str, float]
    simulated: bool = False
    quick: bool = False
    notes: Sequence[str] = ()

    @property
    def cautions(self) -> list[str]:
        """Why the model is not fit for use."""
        return [
            *["The model was trained on simulated signals, so its labels mean nothing."] * self.simulated,
            *["The model was trained with budget=quick, which is only a trial."] * self.quick,
        ]


@dataclass(frozen=True, kw_only=True)
class Score:
    """From cross-validation of the same recipe. The names are those of a run's `summary.json`."""

    accuracy: float
    macro_f1: float
    per_class_f1: Mapping[str, float]
    subject_mean: Mapping[str, Any]
    windows: int
    folds: Mapping[str, int]
    complete: bool
    subject_independent: bool
    simulated: bool
    quick: bool


def steady_level(acceleration: np.ndarray) -> float:
    """The usual length of a window's mean: about 1 with gravity in g, and about 0 without gravity."""
    return float(np.median(np.linalg.norm(acceleration.mean(axis=2), axis=1)))


def gravity_of(windows: Windows) -> dict[str, float]:
    """Only for the sensors whose channels' names, or else whose level of about 1 g, show an accelerometer."""
    sample = windows[:: max(len(windows) // SAMPLED_WINDOWS, 1)]
    levels = {}
    for name, sensor in windows.sensors.items():
        if has_accelerometer(sensor) or (
            sensor.triads and not sensor.channels[0].startswith(("gyro", "mag"))
        ):
            level = steady_level(acceleration(sensor, sample.arrays[name][sample.rows]))
            if has_accelerometer(sensor) or abs(level - 1) < 0.2:
                levels[name] = round(level, 4)
    return levels
