"""Splitting a sensor's samples into runs in which time moves forward without a gap."""

from collections import Counter
from itertools import pairwise

import numpy as np

Run = tuple[np.ndarray, np.ndarray]


class Clock:
    """Follows one sensor from chunk to chunk, and counts in `dropped` the samples that it leaves out.

    Where the sensor is `alone`, a step back of over `max_gap_s` is a restart, and begins a new run. Among
    several sensors it would misalign them, so samples are dropped until the clock has caught up.
    """

    def __init__(self, max_gap_s: float, alone: bool, dropped: Counter[tuple[str, str]]) -> None:
        self._max_gap_s, self._alone, self._dropped = max_gap_s, alone, dropped
        self._previous_s = self._latest_s = -np.inf

    def runs(self, time_s: np.ndarray, values: np.ndarray) -> list[Run]:
        """The first run, which may be empty, continues the last of the previous chunk."""
        if not (np.isfinite(values).all() and np.isfinite(time_s).all()):
            whole = np.isfinite(values).all(axis=1) & np.isfinite(time_s)
            time_s, values = self._keep(time_s, values, whole, "a value is missing")
        steps = np.diff(time_s, prepend=self._previous_s)
        restarts = np.flatnonzero(steps < -self._max_gap_s).tolist() if self._alone else []
        runs: list[Run] = []
        for piece, (first, stop) in enumerate(pairwise([0, *restarts, len(time_s)])):
            if piece:
                self._latest_s = -np.inf
            runs += self._forward(time_s[first:stop], values[first:stop])
        if len(time_s):
            self._previous_s = time_s[-1]
        return runs

    def _forward(self, time_s: np.ndarray, values: np.ndarray) -> list[Run]:
        if not len(time_s):
            return [(time_s, values)]
        latest_s = self._latest_s if self._latest_s > -np.inf else np.nextafter(time_s[0], -np.inf)
        steps = np.diff(time_s, prepend=latest_s)
        if steps.min() <= 0:
            reached_s = np.maximum.accumulate(np.concatenate([[latest_s], time_s[:-1]]))
            why = "the clock repeats itself or steps backwards"
            time_s, values = self._keep(time_s, values, time_s > reached_s, why)
            steps = np.diff(time_s, prepend=latest_s)
        if len(time_s):
            self._latest_s = time_s[-1]
        # The margin keeps rounding from making gaps in a signal whose period is `max_gap_s`.
        gaps = np.flatnonzero(steps > self._max_gap_s + 1e-6).tolist()
        return [(time_s[first:stop], values[first:stop]) for first, stop in pairwise([0, *gaps, len(time_s)])]

    def _keep(self, time_s: np.ndarray, values: np.ndarray, keep: np.ndarray, why: str) -> Run:
        self._dropped["samples", why] += int(len(keep) - keep.sum())
        return time_s[keep], values[keep]
