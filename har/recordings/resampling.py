"""Bringing a signal to an even rate, and the Butterworth low-pass."""

import math
from functools import cache

import numpy as np

REACH = 8  # The anti-aliasing filter looks this many output samples to each side.
ALIASING_RATIO = 1.25
PASSED_SHARE, KAISER_BETA = 0.9, 5.0
USUAL_RATES_HZ: tuple[float, ...] = (10, 12.5, 15, 20, 25, 30, 32, 40, 50, 60, 64, 75, 80, 90)
USUAL_RATES_HZ += (100, 128, 200, 250, 256, 400, 500, 1000)
ORDER = 4


def measured_rate_hz(time_s: np.ndarray, max_gap_s: float) -> float | None:
    """Samples per second, outside gaps."""
    steps = np.diff(time_s)
    steps = steps[(steps > 0) & (steps <= max_gap_s)]
    return float(1 / steps.mean()) if len(steps) else None


def nominal_rate_hz(rate_hz: float) -> float:
    """The rate that a device was probably set to. Their clocks are off by up to about 3%."""
    usual = min(USUAL_RATES_HZ, key=lambda usual: abs(usual - rate_hz))
    return float(usual if abs(rate_hz / usual - 1) < 0.035 else f"{rate_hz:.3g}")


def oversampling(source_hz: float, rate_hz: float) -> int:
    """How much finer than `rate_hz` to interpolate before filtering; 1 where plain interpolation will do."""
    ratio = source_hz / rate_hz
    return 1 if ratio <= ALIASING_RATIO else max(2, math.ceil(ratio - 0.1))


def resample(
    time_s: np.ndarray,
    values: np.ndarray,
    origin_s: float,
    rate_hz: float,
    points: range,
    factor: int = 1,
    exact: bool = True,
) -> np.ndarray:
    """`(channels, points)` at the times `origin_s + point / rate_hz`, from `values` `(samples, channels)`.

    A point depends on the samples around it alone, whichever other points are asked for. A run's
    fingerprint holds its windows bit for bit, so training needs the `exact` filter, which rounds alike on
    every processor. The other is the same filter as a matrix product, and several times as fast.
    """
    reach = REACH * factor if factor > 1 else 0
    fine = np.arange(points.start * factor - reach, (points.stop - 1) * factor + reach + 1)
    grid_s = origin_s + np.maximum(fine, 0) / (rate_hz * factor)
    first, last = np.searchsorted(time_s, grid_s[[0, -1]])
    near = slice(max(first - 1, 0), last + 1)
    interpolated = [np.interp(grid_s, time_s[near], channel) for channel in values[near].T]
    if factor == 1:
        return np.stack(interpolated)
    if not exact:
        return np.stack([_decimated(channel, factor) for channel in interpolated])
    from scipy.signal import upfirdn

    return upfirdn(_taps(factor), interpolated, down=factor)[:, 2 * REACH : 2 * REACH + len(points)]


def _decimated(fine: np.ndarray, factor: int) -> np.ndarray:
    taps, count = anti_aliasing_taps(factor), len(fine) // factor + 1 - 2 * REACH
    sums = taps[:-1].reshape(-1, factor) @ fine[:-1].reshape(-1, factor).T
    found = taps[-1] * fine[2 * REACH * factor :: factor]
    for lag, row in enumerate(sums):
        found += row[lag : lag + count]
    return found


@cache
def anti_aliasing_taps(factor: int) -> np.ndarray:
    """As `_taps`, without the second that importing scipy.signal takes."""
    offsets = np.arange(-REACH * factor, REACH * factor + 1)
    taps = np.sinc(PASSED_SHARE / factor * offsets) * np.kaiser(len(offsets), KAISER_BETA)
    return taps / taps.sum()


@cache
def _taps(factor: int) -> np.ndarray:
    from scipy.signal import firwin

    return firwin(2 * REACH * factor + 1, PASSED_SHARE / factor, window=("kaiser", KAISER_BETA))


def nearest_frames(time_s: np.ndarray, frames: np.ndarray, at_s: np.ndarray) -> np.ndarray:
    """`(len(at_s), pixels)`: the frame nearest to each time."""
    after = np.minimum(np.searchsorted(time_s, at_s), len(time_s) - 1)
    before = np.maximum(after - 1, 0)
    return frames[np.where(at_s - time_s[before] <= time_s[after] - at_s, before, after)]


def average_frames(time_s: np.ndarray, frames: np.ndarray, at_s: np.ndarray, period_s: float) -> np.ndarray:
    """The mean of the frames in the period around each time; the nearest frame where there is none."""
    averaged = nearest_frames(time_s, frames, at_s)
    bounds = np.searchsorted(time_s, at_s[:, None] + [-period_s / 2, period_s / 2])
    for row, (first, stop) in enumerate(bounds):
        if stop > first:
            averaged[row] = frames[first:stop].mean(axis=0)
    return averaged


def resize_frames(frames: np.ndarray, frame: tuple[int, int], size: tuple[int, int]) -> np.ndarray:
    """Shrink `(frames, pixels)`: each new pixel is the mean of the area that it covers."""
    if frame == size:
        return frames
    resized = _areas(frame[0], size[0]) @ frames.reshape(-1, *frame) @ _areas(frame[1], size[1]).T
    return resized.reshape(len(frames), -1)


def _areas(old: int, new: int) -> np.ndarray:
    edges = np.linspace(0, old, new + 1)
    return np.diff(np.clip(np.arange(old + 1), edges[:-1, None], edges[1:, None])) * new / old


class LowPass:
    """Causal, and keeps its state between calls, so a stream is filtered exactly as a whole file is."""

    def __init__(self, cutoff_hz: float, rate_hz: float) -> None:
        self.sections, self._settled = _design(cutoff_hz, rate_hz)
        self._state: np.ndarray | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Filter the next `(channels, samples)`."""
        from scipy.signal import sosfilt

        if self._state is None:
            # From rest, gravity would ring through the first window.
            self._state = self._settled[:, None, :] * values[None, :, :1]
        filtered, self._state = sosfilt(self.sections, values, zi=self._state)
        return filtered


@cache
def _design(cutoff_hz: float, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    from scipy.signal import butter, sosfilt_zi

    sections = butter(ORDER, cutoff_hz, fs=rate_hz, output="sos")
    return sections, sosfilt_zi(sections)
