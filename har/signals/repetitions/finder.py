"""Following a recording or a stream, and handing over each set once it has ended."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from har.signals.repetitions.description import ExerciseSet, counted_set, empty_set
from har.signals.repetitions.guard import Guard
from har.signals.repetitions.matching import RATE_HZ
from har.signals.repetitions.rule import REPETITIONS, RepetitionRule
from har.signals.repetitions.samples import Samples
from har.signals.repetitions.session import Counted, Session
from har.signals.spans import merged, runs

# This much is held at most. It is more than 50 repetitions of 15 s.
HORIZON_S = 1200.0
LIVE_STEP_S = 3.0


class _Span(NamedTuple):
    label: int
    start_s: float
    end_s: float


class SetFinder:
    """Give it samples through `samples.add`, and labels through `label`. Either may run ahead.

    If `live`, it looks for sets every few seconds. Otherwise it waits until an exercise is over.
    A row's label describes the time from `delay_s` after the row's start. With a `guard`, a set
    needs repeated movement as well as the label. Without one, a label alone gives a set with no repetitions.
    """

    def __init__(
        self,
        classes: Sequence[str],
        exercises: Collection[str],
        levels: Mapping[str, float],
        window_s: float,
        delay_s: float = 0.0,
        live: bool = False,
        rule: RepetitionRule = REPETITIONS,
        guard: Guard | None = None,
        mat: str | None = None,
    ) -> None:
        if guard:
            rule = replace(rule, shortest_seed_s=guard.quickest_s)
        self.samples, self._rule, self._guard, self._mat = Samples(levels, mat), rule, guard, mat
        self._classes, self._window_s, self._delay_s, self._live = classes, window_s, delay_s, live
        self._wanted = [classes.index(name) for name in exercises]
        self._starts_s, self._labels = np.empty(0), np.empty(0, int)
        self._done_s = self._looked_s = -np.inf
        self._previous: _Span | None = None

    def label(self, start_s: np.ndarray, labels: np.ndarray) -> None:
        """Take the next rows of the timeline. A label below 0 is no class."""
        self._starts_s = np.concatenate([self._starts_s, start_s])
        self._labels = np.concatenate([self._labels, labels])

    def ended(self, finished: bool = False) -> list[ExerciseSet]:
        """The sets that have ended since the last call. Once the input has `finished`, all have."""
        until_s = self.samples.until_s(finished)
        if not len(self._labels) or until_s == -np.inf:
            return []
        now_s = min(until_s, np.inf if finished else self._starts_s[-1] + self._window_s)
        self._done_s = max(self._done_s, self._starts_s[0])
        # Looking takes longer the more there is to look at.
        step_s = max(LIVE_STEP_S, 0.03 * (self._looked_s - self._done_s))
        if not finished and now_s < self._looked_s + step_s:
            return []
        self._looked_s = now_s
        sets = list(self._until(now_s, finished))
        self.samples.forget(self._done_s - 1)
        needed_s = self._done_s - self._rule.margin_s - self._window_s
        first = max(int(np.searchsorted(self._starts_s, needed_s)) - 1, 0)
        self._starts_s, self._labels = self._starts_s[first:], self._labels[first:]
        return sets

    def _until(self, now_s: float, finished: bool) -> Iterator[ExerciseSet]:
        known, margin_s = np.searchsorted(self._starts_s, now_s + HORIZON_S), self._rule.margin_s
        starts_s = self._starts_s[:known][np.isin(self._labels[:known], self._wanted)]
        for from_s, to_s in merged(starts_s[:, None] + [-margin_s, self._window_s + margin_s], 0):
            self._done_s = max(self._done_s, min(from_s, now_s))
            while min(to_s, now_s) - self._done_s > HORIZON_S:
                yield from self._settle(self._done_s + HORIZON_S, over=False, full=True)
            # The margin before a label that is still to come may reach back into this bout.
            over = finished or to_s + margin_s + self._window_s <= now_s
            if min(to_s, now_s) - self._done_s > 1 and (over or self._live):
                yield from self._settle(min(to_s, now_s), over, full=False)
            if not over:
                return
        self._done_s = max(self._done_s, now_s - margin_s - self._window_s)

    def _settle(self, to_s: float, over: bool, full: bool) -> list[ExerciseSet]:
        """The sets from `_done_s` on that no later sample can change, and `_done_s` moves past them."""
        zero_s, length_s, margin_s = self._done_s, to_s - self._done_s, self._rule.margin_s
        signals = self.samples.between(zero_s, to_s)
        labels = self._labels_at(np.arange(zero_s, to_s, 1 / RATE_HZ))
        session = Session(signals, labels, self._rule, self._promising(signals, labels))
        counted, settled_s = session.counted(), length_s
        if not over:
            ended = list(takewhile(lambda one: one.end_s + _wait_s(one, self._rule) <= length_s, counted))
            counted, going = ended, counted[len(ended) :]
            settled_s = counted[-1].end_s if counted else 0.0
            if full and settled_s < length_s / 4:
                settled_s = min(going[0].start_s - margin_s, length_s) if going else length_s - 3 * margin_s
                if settled_s < length_s / 4:
                    counted, settled_s = counted + going, length_s

        sets = [
            counted_set(self._classes[one.label], one.sensor, signals, zero_s, one.found)
            for one in counted
            if one.label in self._wanted
        ]
        if guard := self._guard:
            sets = [one for one in sets if guard.passes(one, self.samples.resolution_g(one.sensor))]
        around = [self._previous] if self._previous else []
        around += [_Span(one.label, zero_s + one.start_s, zero_s + one.end_s) for one in counted]
        sensor, taken_s = next(iter(signals)), 0.0
        held = () if self._guard else self._wanted
        spans = [_Span(label, *span_s) for label in held for span_s in session.spans_s(label)]
        for label, start_s, end_s in sorted(spans, key=lambda span: span.start_s):
            start_s, end_s = max(start_s, taken_s), min(end_s, settled_s)
            span = _Span(label, zero_s + start_s, zero_s + end_s)
            if end_s - start_s > 1 and not _is_rest(span, around, self._rule):
                span_s, taken_s = np.array([start_s, end_s]), end_s
                sets.append(empty_set(self._classes[label], sensor, signals[sensor], zero_s, span_s))
        self._previous = around[-1] if around else None
        self._done_s = zero_s + min(settled_s, length_s)
        return sorted(map(self._on_the_mat, sets), key=lambda one: one.start_s)

    def _promising(self, signals: Mapping[str, np.ndarray], labels: np.ndarray) -> np.ndarray | None:
        """Where an exercise's label lasts long enough, and comes with enough movement. Searching is slow."""
        if not (guard := self._guard):
            return None
        found = np.zeros(len(labels), bool)
        for label in self._wanted:
            for first, last in runs(labels == label):
                found[first:last] = last - first >= self._rule.fewest * guard.quickest_s * RATE_HZ and any(
                    np.linalg.norm(np.ptp(values[first:last], axis=0))
                    >= guard.least_g(self._classes[label], self.samples.resolution_g(sensor))
                    for sensor, values in signals.items()
                )
        return found

    def _on_the_mat(self, one: ExerciseSet) -> ExerciseSet:
        if one.sensor == self._mat:
            one = replace(one, range_of_motion_deg=None, trace=one.trace._replace(unit=""))
        return replace(one, pressure=self.samples.pressure(one.start_s, one.end_s))

    def _labels_at(self, time_s: np.ndarray) -> np.ndarray:
        rows = np.searchsorted(self._starts_s, time_s - self._delay_s, side="right") - 1
        return self._labels[rows.clip(min=0)]


def _wait_s(one: Counted, rule: RepetitionRule) -> float:
    """After a pause, it takes another whole repetition to show that the set goes on."""
    return rule.rest_after_s(one.found.period_s) + 1.5 * one.found.period_s


def _is_rest(span: _Span, counted: Sequence[_Span], rule: RepetitionRule) -> bool:
    """Whether a labelled span belongs to the sets around it. If not, it is a set with no repetitions.

    A model that has no class for rest gives it the label of an exercise.
    """
    for one in counted:
        apart_s = max(one.start_s - span.end_s, span.start_s - one.end_s)
        short = span.end_s - span.start_s < rule.short_rest_s
        if apart_s < -1 or (apart_s < rule.brief_s and (short or one.label == span.label)):
            return True
    before = [one for one in counted if one.start_s < span.start_s]
    after = [one for one in counted if one.start_s >= span.start_s]
    if not (before and after):
        return False
    return before[-1].label == after[0].label and after[0].start_s - before[-1].end_s < rule.long_rest_s
