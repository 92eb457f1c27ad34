"""Dividing a stretch of exercise into sets. The signal says where each set is, and the labels name it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from har.signals.repetitions.counting import count
from har.signals.repetitions.description import shapes_of
from har.signals.repetitions.matching import RATE_HZ, Repetitions
from har.signals.repetitions.rule import RepetitionRule
from har.signals.spans import merged, runs


class Counted(NamedTuple):
    label: int
    sensor: str
    found: Repetitions

    @property
    def start_s(self) -> float:
        return float(self.found.spans_s[0, 0])

    @property
    def end_s(self) -> float:
        return float(self.found.spans_s[-1, 1])


class Session:
    """`signals` and `labels` have a row for each sample at `RATE_HZ`. Times count from the first.

    If `promising` marks the samples whose label could make a set, the search keeps near those.
    """

    def __init__(
        self,
        signals: Mapping[str, np.ndarray],
        labels: np.ndarray,
        rule: RepetitionRule,
        promising: np.ndarray | None = None,
    ) -> None:
        self._signals, self._labels, self._rule, self._promising = signals, labels, rule, promising

    def counted(self) -> list[Counted]:
        """The runs of repetitions, in order. Those of one exercise have a rest between them."""
        sets: list[Counted] = []
        for one in self._runs(0, len(self._labels)):
            last = sets[-1] if sets else None
            goes_on = last and one.start_s - last.end_s < self._rule.rest_after_s(last.found.period_s)
            if last and goes_on and last.label == one.label:
                sets[-1] = self._joined(last, one)
            else:
                sets.append(one)
        return sets

    def spans_s(self, label: int) -> np.ndarray:
        """`(spans, 2)`: where a label holds for long enough, through brief changes to others."""
        spans_s = merged(runs(self._labels == label) / RATE_HZ, self._rule.brief_s)
        shortest_s = min(self._rule.held_s, len(self._labels) / RATE_HZ / 2)
        kept = [
            end_s - start_s >= shortest_s and self._label(start_s, end_s) == label
            for start_s, end_s in spans_s
        ]
        return spans_s[np.array(kept, bool)]

    def _label(self, start_s: float, end_s: float) -> int:
        within = self._labels[max(int(start_s * RATE_HZ), 0) : int(end_s * RATE_HZ) + 1]
        labels, counts = np.unique(within, return_counts=True)
        return int(labels[counts.argmax()])

    def _runs(self, first: int, last: int) -> Iterator[Counted]:
        """Take the clearest run of any sensor, then look before it and after it."""
        if self._promising is not None:
            if not len(at := first + np.flatnonzero(self._promising[first:last])):
                return
            # A set has its label for most of its time, so it reaches no further than this.
            first, last = max(first, at[0] - len(at)), min(last, at[-1] + len(at))
        each = {sensor: count(values[first:last], self._rule) for sensor, values in self._signals.items()}
        seen = {sensor: found for sensor, found in each.items() if found}
        if not seen:
            return
        sensor = max(seen, key=lambda name: seen[name].score)
        found = seen[sensor]._replace(spans_s=seen[sensor].spans_s + first / RATE_HZ)
        if change_s := self._change_s(sensor, found):
            middle = int(change_s * RATE_HZ)
            yield from self._runs(first, middle)
            yield from self._runs(middle, last)
            return
        start_s, end_s = found.spans_s[0, 0], found.spans_s[-1, 1]
        yield from self._runs(first, max(int(start_s * RATE_HZ), first))
        yield Counted(self._label(start_s, end_s), sensor, found)
        yield from self._runs(min(int(end_s * RATE_HZ), last), last)

    def _change_s(self, sensor: str, found: Repetitions) -> float | None:
        """Where one exercise gives way to another, if it does: similar ones match the same pattern."""
        rule, spans_s, middles_s = self._rule, found.spans_s, found.spans_s.mean(axis=1)
        shapes = shapes_of(self._signals[sensor], spans_s).reshape(len(spans_s), -1)
        labels = {self._label(*span_s) for span_s in spans_s}
        held_s = [
            span_s.clip(spans_s[0, 0], spans_s[-1, 1]) for label in labels for span_s in self.spans_s(label)
        ]
        held_s = sorted((span_s for span_s in held_s if span_s[1] - span_s[0] >= rule.held_s), key=min)
        for before_s, after_s in pairwise(held_s):
            if self._label(*before_s) == self._label(*after_s):
                continue
            first, last = np.searchsorted(middles_s, [before_s[0], after_s[1]])
            near = np.flatnonzero(
                (middles_s > before_s[1] - rule.brief_s) & (middles_s < after_s[0] + rule.brief_s)
            )
            contrasts = {
                at: _contrast(shapes[first:at], shapes[at:last])
                for at in near.tolist()
                if first + rule.fewest <= at <= last - rule.fewest
            }
            at = max(contrasts, key=contrasts.__getitem__, default=0)
            if at and (
                contrasts[at] > rule.distinct or min(np.ptp(before_s), np.ptp(after_s)) >= rule.lasting_s
            ):
                return float(spans_s[at - 1, 1] + spans_s[at, 0]) / 2
        return None

    def _joined(self, first: Counted, second: Counted) -> Counted:
        """Parts of one set, if they are of like tempo and size. If not, the lesser is handling."""
        parts = (first, second)
        sizes = [shapes_of(self._signals[one.sensor], one.found.spans_s).std(axis=1).mean() for one in parts]
        periods_s = [one.found.period_s for one in parts]
        greater = max(parts, key=lambda one: one.found.score)
        clear = min(np.median(one.found.likeness) for one in parts) > 0.8
        if not clear or max(sizes) > 2.5 * min(sizes) or max(periods_s) > 2.5 * min(periods_s):
            return greater
        found = Repetitions(
            np.concatenate([one.found.spans_s for one in parts]),
            np.concatenate([one.found.likeness for one in parts]),
            greater.found.pattern,
            first.found.score + second.found.score,
        )
        return greater._replace(found=found)


def _contrast(before: np.ndarray, after: np.ndarray) -> float:
    """The variance between two groups of repetitions over that within them, times the smaller's size."""
    within = sum(len(group) * group.var(axis=0).sum() for group in (before, after))
    both = np.vstack([before, after])
    between = len(both) * both.var(axis=0).sum() - within
    return float(min(len(before), len(after)) * between / (within + 1e-9))
