"""Matching the pattern of one repetition along a signal, faster and slower.

Only distances between vectors are used, so the way in which the sensor is worn does not matter.
"""

from collections.abc import Iterator
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from har.signals.repetitions.rule import RepetitionRule

RATE_HZ = 25.0
POINTS = 20
REACH = 60  # Periods to each side of a seed.


class Repetitions(NamedTuple):
    """`spans_s` is `(repetitions, 2)`, from and to, and `pattern` is their mean, `(POINTS + 1, channels)`.

    `likeness` compares each with the mean of the others. `score` grows with the time that they explain.
    """

    spans_s: np.ndarray
    likeness: np.ndarray
    pattern: np.ndarray
    score: float

    @property
    def period_s(self) -> float:
        """The mean time from one to the next, without pauses."""
        spacings_s = np.diff(self.spans_s.mean(axis=1))
        return float(spacings_s[spacings_s < 1.6 * median_low(spacings_s.tolist())].mean())

    def only(self, kept: slice) -> "Repetitions":
        return self._replace(spans_s=self.spans_s[kept], likeness=self.likeness[kept])


def _warps() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each warp is a length and an uneven pace, as the phase at each sample around its centre."""
    halves = np.repeat([6, 7, 8, 9, 10, 11, 12, 14, 16], 3)
    bends = np.tile([-0.07, 0, 0.07], len(halves) // 3)
    even = 0.5 + np.arange(-halves.max(), halves.max() + 1) / (2 * halves[:, None])
    inside = (even >= 0) & (even <= 1)
    phases = (even + bends[:, None] * np.sin(np.pi * even)).clip(0, 1)
    weights = (1 - np.abs(POINTS * phases[..., None] - np.arange(POINTS + 1))).clip(min=0)
    weights -= (weights * inside[..., None]).sum(1, keepdims=True) / inside.sum(1)[:, None, None]
    return halves, bends, (weights * inside[..., None]).astype(np.float32)


HALVES, BENDS, WARPS = _warps()
WIDEST = int(HALVES.max())


class PeriodView:
    """The signal as seen at one period: smoothed in proportion to it, with `POINTS` samples in each.

    `rough` is the power that smoothing took away. It counts against a match, or else a long period would
    gain by blurring what it cannot explain.
    """

    def __init__(
        self, signal: np.ndarray, period_s: float, rule: RepetitionRule, around_s: float | None = None
    ) -> None:
        self.period_s, self.step_s, self._rule = period_s, period_s / POINTS, rule
        first, last = 0, len(signal)
        if around_s is not None:
            first, last = (max(int((around_s + side * REACH * period_s) * RATE_HZ), 0) for side in (-1, 1))
        signal, self.from_s = signal[first:last], first / RATE_HZ
        blur = rule.blur * period_s * RATE_HZ
        smooth = gaussian_filter1d(signal, blur, axis=0, mode="nearest", truncate=3)
        rough = uniform_filter1d(((signal - smooth) ** 2).sum(axis=1), max(int(self.step_s * RATE_HZ), 1))
        at = np.arange(0, len(signal) - 1, self.step_s * RATE_HZ)
        self.values, self.rough = sampled(smooth, at), rule.rough_weight * sampled(rough[:, None], at)[:, 0]

    def seed(self) -> tuple[float, float]:
        """How well the best period resembles those before and after it, and the time of its centre."""
        values = self.values
        if len(values) < 2.2 * POINTS:
            return 0.0, 0.0
        lags = np.arange(POINTS - 3, POINTS + 4)
        mean = uniform_filter1d(values, POINTS, axis=0, mode="nearest")
        power = uniform_filter1d((values**2).sum(axis=1), POINTS, mode="nearest") - (mean**2).sum(axis=1)
        total = power + uniform_filter1d(self.rough, POINTS) + 1e-9
        later = np.arange(len(values)) + lags[:, None]
        known, later = later < len(values), later.clip(max=len(values) - 1)
        shared = uniform_filter1d((values * values[later]).sum(axis=2), POINTS, axis=1, mode="nearest")
        alike = 2 * (shared - (mean * mean[later]).sum(axis=2)) / (total + total[later])
        forward = (alike * known).max(axis=0).clip(min=0) * (power > self._rule.least_swing_g**2)
        both = uniform_filter1d(forward, 3 * POINTS, mode="constant")
        best = int(np.argmax(both * (forward > 0)))
        return float(both[best]), self.from_s + (best + POINTS / 2) * self.step_s

    def shapes(self, spans_s: np.ndarray, bends: np.ndarray | float = 0.0) -> np.ndarray:
        """`(spans, POINTS + 1, channels)`."""
        phase = np.linspace(0, 1, POINTS + 1)
        even = phase - np.reshape(bends, (-1, 1)) * np.sin(np.pi * phase)
        return sampled(self.values, (spans_s[:, :1] + even * np.diff(spans_s) - self.from_s) / self.step_s)

    def matches(self, patterns: np.ndarray) -> Iterator[Repetitions]:
        """For each pattern, its best run of matches, if there is one."""
        rule, padded = self._rule, np.pad(self.values, ((WIDEST, WIDEST), (0, 0)), mode="edge")
        windows = sliding_window_view(padded, 2 * WIDEST + 1, axis=0)
        inside = WARPS.any(axis=2).astype(np.float32)
        rough = sliding_window_view(np.pad(self.rough, WIDEST), 2 * WIDEST + 1) @ inside.T
        sums = windows.reshape(-1, 2 * WIDEST + 1) @ inside.T
        sums = (sums**2).reshape(len(windows), -1, len(WARPS)).sum(axis=1)
        power = (windows**2).sum(axis=1) @ inside.T - sums / inside.sum(axis=1)
        flat = windows.reshape(len(windows), -1)
        for pattern in patterns:
            warped = (WARPS @ pattern).transpose(0, 2, 1).reshape(len(WARPS), -1)
            alike = 2 * (flat @ warped.T) / (power + rough + (warped**2).sum(axis=1) + 1e-9)
            fit = alike - rule.stretch_cost * np.log(2 * HALVES / POINTS) ** 2
            warp, best = fit.argmax(axis=1), fit.max(axis=1)
            peaks = np.flatnonzero((best > rule.match) & (best == maximum_filter1d(best, 5)))
            spans_s = self.from_s + self.step_s * (peaks[:, None] + HALVES[warp[peaks], None] * [-1, 1])
            run = _best_run(spans_s, _worth(best[peaks], rule), self.period_s, rule)
            if len(run) >= 2:
                at, warps = peaks[run], warp[peaks[run]]
                shapes = self.shapes(spans_s[run], BENDS[warps])
                likeness = _likeness(shapes, rough[at, warps] / (2 * HALVES[warps] + 1), rule)
                yield _scored(spans_s[run], likeness, shapes, rule)


def sampled(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The rows of `values` at fractional `positions`, of any shape. The ends are held."""
    positions = positions.clip(0, len(values) - 1)
    below = positions.astype(int).clip(max=max(len(values) - 2, 0))
    share = (positions - below)[..., None].astype(np.float32)
    return values[below] * (1 - share) + values[(below + 1).clip(max=len(values) - 1)] * share


def _worth(likeness: np.ndarray, rule: RepetitionRule) -> np.ndarray:
    """Like a log-likelihood: halving what the pattern leaves unexplained always adds the same."""
    return np.log((1 - rule.match + rule.closest) / (1 - likeness.clip(max=1) + rule.closest))


def _likeness(shapes: np.ndarray, rough: np.ndarray, rule: RepetitionRule) -> np.ndarray:
    """Concordance with the mean of the others, which a change of size or of posture also lowers."""
    postures = shapes.mean(axis=1)
    own = shapes - postures[:, None]
    others = (own.sum(axis=0) - own) / (len(own) - 1)
    power = (own**2 + others**2).sum(axis=2).mean(axis=1)
    steps = np.pad((np.diff(postures, axis=0) ** 2).sum(axis=1), 1, mode="edge")
    moved = rule.posture_weight * np.minimum(steps[1:], steps[:-1])
    return 2 * (own * others).sum(axis=2).mean(axis=1) / (power + rough + moved + 1e-9)


def merits(spans_s: np.ndarray, likeness: np.ndarray, rule: RepetitionRule) -> np.ndarray:
    """The worth of each repetition, less a cost for being off the usual beat."""
    spacings_s = np.diff(spans_s.mean(axis=1))
    off = np.abs(np.log(spacings_s / median_low(spacings_s.tolist()))).clip(max=np.log(2))
    off = np.concatenate([off[:1], off, off[-1:]])
    return _worth(likeness, rule) - (off[1:] + off[:-1]) / 2


def _scored(
    spans_s: np.ndarray, likeness: np.ndarray, shapes: np.ndarray, rule: RepetitionRule
) -> Repetitions:
    length_s = min(median_low(np.diff(spans_s.mean(axis=1)).tolist()), np.diff(spans_s).mean())
    score = float(length_s * merits(spans_s, likeness, rule).sum())
    return Repetitions(spans_s, likeness, shapes.mean(axis=0), score)


def _best_run(spans_s: np.ndarray, worth: np.ndarray, period_s: float, rule: RepetitionRule) -> list[int]:
    """The matches of most worth that follow one another with little overlap and no rest."""
    starts_s, ends_s = spans_s.T.tolist()
    totals, before, longest_s = worth.tolist(), [-1] * len(worth), rule.rest_after_s(period_s)
    for this, own in enumerate(worth.tolist()):
        for other in range(this - 1, -1, -1):
            gap_s = starts_s[this] - ends_s[other]
            if gap_s >= longest_s:
                break
            if gap_s > -rule.overlap * period_s:
                total = totals[other] + own - rule.gap_cost * min(abs(gap_s) / period_s, 2)
                if total > totals[this]:
                    totals[this], before[this] = total, other
    run = [int(np.argmax(totals))] if totals else []
    while run and before[run[-1]] >= 0:
        run.append(before[run[-1]])
    return run[::-1]
