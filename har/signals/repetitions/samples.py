"""The samples in which sets may yet be found, from all sensors."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.ndimage import gaussian_filter1d

from har.recordings.recording import GYROSCOPE, Signal
from har.recordings.sensor import Sensor
from har.recordings.units import factor
from har.signals.accelerometer import Accelerometer
from har.signals.repetitions.matching import RATE_HZ
from har.signals.repetitions.pressure import Pressure, load_of, pressure_of

# No limb turns this fast in rad/s, so a gyroscope of unknown unit that passes it is in degrees.
FASTEST_RAD_S = 15.0
RESOLUTION_SAMPLES = 10_000


class Samples:
    """`levels` has the sensors with an accelerometer, each with its `Accelerometer`'s level.

    `mat` names a pressure mat. Repetitions are counted from it only if there is no accelerometer.
    """

    def __init__(self, levels: Mapping[str, float], mat: str | None = None) -> None:
        self._levels, self._mat = levels, mat
        self._frames: list[Signal] = []
        self._resolutions_g: dict[str, float] = {}
        self._accelerometers: dict[str, list[Signal]] = {}
        self._gyroscopes: dict[str, list[Signal]] = {}

    def add(self, sensor: str, signal: Signal) -> None:
        if sensor == self._mat:
            self._frames.append(Signal(signal.time_s.copy(), signal.values.copy(), (), signal.frame))
        if sensor in self._levels:
            accelerometer = Accelerometer(Sensor(signal.channels, 1, 1.0), self._levels[sensor])
            axes = accelerometer.in_g(signal.values.T[None])[0]
            values = np.zeros((len(signal.time_s), 3), np.float32)
            values[:, : len(axes)] = axes.T
            self._note_resolution(sensor, values)
            self._accelerometers.setdefault(sensor, []).append(Signal(signal.time_s.copy(), values))
        if set(GYROSCOPE) <= set(signal.channels):
            turning = signal.with_channels(GYROSCOPE)
            copy = Signal(signal.time_s.copy(), turning.values.copy(), GYROSCOPE, units=turning.units)
            self._gyroscopes.setdefault(sensor, []).append(copy)

    def until_s(self, finished: bool) -> float:
        """The time that every sensor has reached. A mat that is only drawn cuts no set short."""
        counted_from = list(self._accelerometers.values()) if self._levels else [self._frames]
        if not any(counted_from):
            return -math.inf
        awaited = counted_from if finished else [*counted_from, self._frames]
        return min(float(signals[-1].time_s[-1]) for signals in awaited if signals)

    def resolution_g(self, sensor: str) -> float:
        """The smallest change that an accelerometer has shown, which is its step. It is 0 for a mat."""
        return self._resolutions_g.get(sensor, 0.0)

    def forget(self, before_s: float) -> None:
        for signals in (*self._accelerometers.values(), *self._gyroscopes.values(), self._frames):
            signals[:-1] = [signal for signal in signals[:-1] if signal.time_s[-1] >= before_s]

    def between(self, from_s: float, to_s: float) -> dict[str, np.ndarray]:
        """By sensor, `(samples, 3)` in g at `RATE_HZ`, and three more channels in rad/s with a gyroscope."""
        grid_s = np.arange(from_s, to_s, 1 / RATE_HZ)
        if self._mat and not self._levels:
            load = _resampled([load_of(frames) for frames in self._frames], grid_s)
            return {self._mat: load / (load[:, 0].mean() or 1)}
        found = {}
        for sensor, signals in self._accelerometers.items():
            found[sensor] = _resampled(signals, grid_s)
            if gyroscope := self._gyroscope_of(sensor):
                turning, unit = _resampled(gyroscope, grid_s), next(iter(gyroscope[0].units), None)
                if not unit and np.abs(turning).max(initial=0) > FASTEST_RAD_S:
                    unit = "deg/s"
                found[sensor] = np.hstack([found[sensor], turning * factor(unit, "rad/s")])
        return found

    def pressure(self, from_s: float, to_s: float) -> Pressure | None:
        return pressure_of(self._frames, from_s, to_s) if self._frames else None

    def _note_resolution(self, sensor: str, values: np.ndarray) -> None:
        """A stream may give one sample at a time, and an idle device repeats its last for minutes."""
        last = [signal.values[-1:] for signal in self._accelerometers.get(sensor, [])[-1:]]
        finest_g = self._resolutions_g.get(sensor, math.inf)
        for looked_at in (values[:RESOLUTION_SAMPLES], values):
            steps_g = np.abs(np.diff(np.vstack([*last, looked_at]), axis=0))
            finest_g = float(steps_g.min(initial=finest_g, where=steps_g > 0))
            if finest_g < math.inf:
                break
        self._resolutions_g[sensor] = finest_g

    def _gyroscope_of(self, sensor: str) -> list[Signal] | None:
        """A device's gyroscope may be a sensor of its own, with its own file."""
        if len(self._levels) == len(self._gyroscopes) == 1:
            return next(iter(self._gyroscopes.values()))
        return self._gyroscopes.get(sensor)


def _resampled(signals: list[Signal], grid_s: np.ndarray) -> np.ndarray:
    """A gap becomes a straight line, which matches no repetition."""
    from_s, to_s = grid_s[0] - 1, grid_s[-1] + 1
    signals = [
        signal for signal in signals if signal.time_s[-1] > from_s and signal.time_s[0] < to_s
    ] or signals[:1]
    time_s = np.concatenate([signal.time_s for signal in signals])
    values = np.concatenate([signal.values for signal in signals])
    kept = np.flatnonzero(np.isfinite(values).all(axis=1) & (time_s > from_s) & (time_s < to_s))
    kept = kept[np.argsort(time_s[kept], kind="stable")]
    if len(kept) < 2:
        return np.zeros((len(grid_s), 3))
    time_s, values = time_s[kept], values[kept].astype(float).clip(-1e5, 1e5)
    # A mean, since samples may come in bursts.
    step_s = np.diff(time_s).clip(max=1).mean()
    if 0 < step_s < 0.8 / RATE_HZ:
        values = gaussian_filter1d(values, 0.4 / RATE_HZ / step_s, axis=0, mode="nearest")
    return np.column_stack([np.interp(grid_s, time_s, channel) for channel in values.T])
