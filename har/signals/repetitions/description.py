"""A set, and what can be said of its movement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from har.signals.repetitions.matching import RATE_HZ, Repetitions, sampled
from har.signals.repetitions.pressure import Pressure

TRACE_POINTS = 900
TRACE_MARGIN_S = 3.0
# Gravity shows the tilt only while the limb's own acceleration is small. An uncalibrated sensor is
# itself off by up to 0.1 g.
STEADY_G = 0.2
SLOW_S = 3.0


class Trace(NamedTuple):
    """The set and a little around it, along the direction in which it moves most."""

    from_s: float
    to_s: float
    values: np.ndarray
    unit: str


class Comparison(NamedTuple):
    """A set beside the reference's. `own` and `reference` are their mean repetitions along one direction.

    `sizes` has each repetition's swing, as a share of the reference's.
    """

    like_reference: float
    range_share: float
    tempo_share: float
    fading: float | None
    own: np.ndarray
    reference: np.ndarray
    sizes: np.ndarray


COMPARED = ("like_reference", "range_share", "tempo_share", "fading")


@dataclass(frozen=True, eq=False)
class ExerciseSet:
    """`spans_s` is `(repetitions, 2)`, from and to. The figures are None where they cannot be measured.

    `shapes` has each sensor's repetitions, as `shapes_of` gives them.
    """

    predicted: str
    start_s: float
    end_s: float
    sensor: str
    trace: Trace = field(repr=False)
    spans_s: np.ndarray = field(default_factory=lambda: np.empty((0, 2)), repr=False)
    seconds_per_repetition: float | None = None
    range_of_motion_deg: float | None = None
    likeness: float | None = None
    shapes: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    pressure: Pressure | None = field(default=None, repr=False)
    comparison: Comparison | None = field(default=None, repr=False)

    @property
    def repetitions(self) -> int:
        return len(self.spans_s)

    def figures(self) -> dict[str, Any]:
        def rounded(value: float | None, digits: int) -> float | None:
            # Adding 0 turns -0.0 into 0.0.
            return None if value is None else round(value, digits) + 0.0

        return {
            "start_s": round(self.start_s, 2),
            "end_s": round(self.end_s, 2),
            "predicted": self.predicted,
            "repetitions": self.repetitions,
            "seconds_per_repetition": rounded(self.seconds_per_repetition, 2),
            "range_of_motion_deg": rounded(self.range_of_motion_deg, 0),
            "likeness": rounded(self.likeness, 2),
            "sensor": self.sensor,
            **({"left_share": round(self.pressure.left_share, 2)} if self.pressure else {}),
            **{name: rounded(getattr(self.comparison, name), 2) for name in COMPARED if self.comparison},
        }


def counted_set(
    name: str, sensor: str, signals: Mapping[str, np.ndarray], zero_s: float, found: Repetitions
) -> ExerciseSet:
    """`signals` begin at `zero_s`, and the times in `found` count from there."""
    spans_s = found.spans_s.clip(0, len(signals[sensor]) / RATE_HZ)
    # Neighbours may overlap a little.
    meeting_s = (spans_s[:-1, 1] + spans_s[1:, 0]) / 2
    spans_s[:-1, 1], spans_s[1:, 0] = spans_s[:-1, 1].clip(max=meeting_s), spans_s[1:, 0].clip(min=meeting_s)
    blur = 0.025 * found.period_s * RATE_HZ
    smooth = {own: gaussian_filter1d(values, blur, axis=0, mode="nearest") for own, values in signals.items()}
    shapes = {own: shapes_of(values, found.spans_s) for own, values in smooth.items()}
    start_s, end_s = float(spans_s[0, 0]), float(spans_s[-1, 1])
    return ExerciseSet(
        name,
        zero_s + start_s,
        zero_s + end_s,
        sensor,
        _trace(smooth[sensor], zero_s, start_s, end_s, shapes[sensor]),
        zero_s + spans_s,
        found.period_s,
        _range_of_motion_deg(shapes[sensor], found),
        float(np.median(found.likeness)),
        shapes,
    )


def empty_set(name: str, sensor: str, values: np.ndarray, zero_s: float, span_s: np.ndarray) -> ExerciseSet:
    start_s, end_s = map(float, span_s)
    whole = values[int(start_s * RATE_HZ) : int(end_s * RATE_HZ) + 1, :3]
    trace = _trace(values, zero_s, start_s, end_s, whole[None])
    return ExerciseSet(name, zero_s + start_s, zero_s + end_s, sensor, trace)


def shapes_of(values: np.ndarray, spans_s: np.ndarray) -> np.ndarray:
    """`(repetitions, 32, channels)`."""
    return sampled(values, RATE_HZ * (spans_s[:, :1] + np.diff(spans_s) * np.linspace(0, 1, 32)))


def _trace(values: np.ndarray, zero_s: float, start_s: float, end_s: float, shapes: np.ndarray) -> Trace:
    """From the gyroscope, where that repeats more clearly than the accelerometer."""
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    pattern = shapes.mean(axis=0)

    def clarity(axes: slice) -> float:
        return float((pattern[:, axes] ** 2).mean() / ((shapes[..., axes] ** 2).mean() + 1e-12))

    axes, unit, scale = slice(3), "g", 1.0
    if shapes.shape[2] > 3 and clarity(slice(3, 6)) > clarity(axes) + 0.05:
        axes, unit, scale = slice(3, 6), "°/s", 180 / np.pi
    direction = np.linalg.eigh(pattern[:, axes].T @ pattern[:, axes]).eigenvectors[:, -1]
    from_s, to_s = max(start_s - TRACE_MARGIN_S, 0), min(end_s + TRACE_MARGIN_S, len(values) / RATE_HZ)
    at = np.linspace(from_s * RATE_HZ, to_s * RATE_HZ, min(int((to_s - from_s) * RATE_HZ) + 2, TRACE_POINTS))
    line = scale * sampled(values[:, axes], at) @ direction
    return Trace(zero_s + from_s, zero_s + to_s, (line - np.median(line)).astype(np.float32), unit)


def _range_of_motion_deg(shapes: np.ndarray, found: Repetitions) -> float | None:
    """The widest angle through which the sensor turns in a repetition, as the median of the set."""
    if shapes.shape[2] > 3 and shapes[..., 3:].any():
        turning = shapes[..., 3:] - shapes[..., 3:].mean(axis=1, keepdims=True)
        angles = turning.cumsum(axis=1) * np.diff(found.spans_s)[..., None] / (shapes.shape[1] - 1)
        widest_deg = float(np.degrees(np.median(widest(angles))))
        return widest_deg if widest_deg <= 360 else None
    size_g = np.linalg.norm(shapes[..., :3], axis=2, keepdims=True)
    level_g = np.median(size_g)
    steady = abs(level_g - 1) < STEADY_G and np.abs(size_g.mean(axis=0) - level_g).max() < STEADY_G
    if not (steady and size_g.all() and found.period_s >= SLOW_S and shapes[..., 1:3].any()):
        return None
    return float(np.degrees(2 * np.arcsin(min(np.median(widest(shapes[..., :3] / size_g)) / 2, 1))))


def widest(paths: np.ndarray) -> np.ndarray:
    """For each of `(paths, points, channels)`, the greatest distance between two of its points."""
    return np.linalg.norm(paths[:, :, None] - paths[:, None], axis=3).max(axis=(1, 2))
