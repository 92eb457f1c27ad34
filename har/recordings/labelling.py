"""Cutting a labelled recording into windows, and giving each its class."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from har.recordings.preprocessing import Preprocessing
from har.recordings.recording import Interval, Recording, Signal
from har.recordings.resampling import measured_rate_hz
from har.recordings.tracks import RunFinder
from har.recordings.windowing import Cut, Cutter

CHUNK_SAMPLES = 500_000
ROUNDING_S = 1e-6
# Beyond the longest step that is no gap, as when a file is read.
RESTART_S = 1.0
NO_STRETCH = "no labelled stretch is as long as a window"
Rule = Literal["pure", "centre", "majority"]
Signals = Mapping[str, Signal]


@dataclass(frozen=True)
class Labelling:
    """`data.labelling`, `data.classes` and `data.drop`: how labels become the classes of windows."""

    rule: Rule = "pure"
    classes: Mapping[str, str] = field(default_factory=dict)
    drop: Sequence[str] = ()

    def name(self, label: str) -> str:
        """The label's class. It is in `drop` if the label is to be left out."""
        return label if label in self.drop else self.classes.get(label, label)


@dataclass
class Coverage:
    """By class: the labelled seconds that have samples, and those of them that lie in a window."""

    labelled_s: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    covered_s: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, label: str, labelled_s: float, covered_s: float) -> None:
        self.labelled_s[label] += labelled_s
        self.covered_s[label] += min(covered_s, labelled_s)


def labelled_windows(
    recording: Recording,
    preprocessing: Preprocessing,
    dropped: Counter[tuple[str, str]],
    labelling: Labelling | None = None,
    coverage: Coverage | None = None,
    tiles: Iterable[Cut] | None = None,
) -> Iterator[tuple[str, Cut]]:
    """Yield each class with some of its windows, and count in `dropped` what is left out.

    Under the rule `pure`, each interval is cut from its own samples alone. `start_s` counts from the
    recording's first sample, and goes on counting after a clock's restart. `tiles` are windows that were
    cut from the whole of a recording `on_one_clock`. Given those, nothing is cut, and they are only labelled.
    """
    labelling = labelling or Labelling()
    labeller = _Labeller(recording, preprocessing, labelling, dropped, coverage or Coverage())
    elapsed_s, found = 0.0, False
    for signals in _between_restarts(recording, preprocessing, dropped):
        first_s, last_s = _span(signals)
        for label, cut in labeller.windows(signals, tiles):
            found = True
            yield label, replace(cut, start_s=np.round(cut.start_s - first_s + elapsed_s, 6))
        elapsed_s += last_s - first_s + preprocessing.max_gap_s
    labels = {interval.label for interval in labeller.intervals}
    if not found and not (labels and labels <= set(labelling.drop)):
        dropped["recordings", NO_STRETCH] += 1


def on_one_clock(
    recording: Recording, preprocessing: Preprocessing, dropped: Counter[tuple[str, str]]
) -> Recording:
    """With a clock that counts from the first sample and only moves forward. A restart becomes a gap."""
    parts: dict[str, list[Signal]] = {name: [] for name in preprocessing.rates_hz}
    intervals, elapsed_s = [], 0.0
    pieces = list(_between_restarts(recording, preprocessing, dropped))
    for signals in pieces:
        first_s, last_s = _span(signals)
        until_s = np.inf if signals is pieces[-1] else last_s + ROUNDING_S
        shift_s = elapsed_s - first_s
        elapsed_s += last_s - first_s + preprocessing.max_gap_s + RESTART_S
        for name, signal in signals.items():
            parts[name].append(replace(signal, time_s=signal.time_s + shift_s))
        for each in recording.intervals:
            if each.end_s > first_s and each.start_s <= last_s:
                start_s, end_s = max(each.start_s, first_s), min(each.end_s, until_s)
                intervals.append(Interval(each.label, start_s + shift_s, end_s + shift_s))
    joined = {
        name: replace(
            own[0],
            time_s=np.concatenate([signal.time_s for signal in own]),
            values=np.concatenate([signal.values for signal in own]),
        )
        for name, own in parts.items()
        if own
    }
    return replace(recording, signals=joined or recording.signals, intervals=intervals)


class _Labeller:
    def __init__(
        self,
        recording: Recording,
        preprocessing: Preprocessing,
        labelling: Labelling,
        dropped: Counter[tuple[str, str]],
        coverage: Coverage,
    ) -> None:
        self._preprocessing, self._labelling = preprocessing, labelling
        self._dropped, self._coverage = dropped, coverage
        self._peaks = {
            name: float(np.nanmax(recording.signals[name].values, initial=0))
            for name in preprocessing.peak_scaled
        }
        renamed = [replace(each, label=labelling.name(each.label)) for each in recording.intervals]
        self.intervals = disjoint(renamed)
        for label in dict.fromkeys(each.label for each in renamed if each.label not in labelling.drop):
            coverage.add(label, 0, 0)  # A class is known even if none of its time has samples.

    def windows(self, signals: Signals, tiles: Iterable[Cut] | None) -> Iterator[tuple[str, Cut]]:
        """The windows of signals whose clocks only move forward."""
        first_s, last_s = _span(signals)
        intervals = [each for each in self.intervals if each.end_s > first_s and each.start_s <= last_s]
        crossing: dict[Interval, list[np.ndarray]] = {}
        rule, cuts_here = self._labelling.rule, tiles is None
        if cuts_here and rule != "pure":
            tiles = _cut(signals, Cutter(replace(self._preprocessing, pad=False), self._peaks), self._dropped)
        if tiles is not None and intervals:
            for interval, cut in self._owned(tiles, intervals, first_s, last_s):
                crossing.setdefault(interval, []).append(cut.start_s)
                yield interval.label, cut
        tiles_s = np.sort(np.concatenate([[], *(part for parts in crossing.values() for part in parts)]))
        tiled = _Covered(tiles_s, tiles_s + self._preprocessing.window_s)

        name = next(iter(signals))
        unlabelled = len(signals[name].time_s)
        for interval in intervals:
            inside = _between(signals, interval.start_s, interval.end_s)
            time_s = inside[name].time_s
            unlabelled -= len(time_s)
            steps_s = np.diff(time_s)
            labelled_s = float(steps_s.sum(where=steps_s <= self._preprocessing.max_gap_s + 1e-6))
            if interval.label in self._labelling.drop:
                self._dropped["seconds", "their class is in data.drop"] += round(labelled_s)
                continue
            covered, starts_s = tiled, []
            if cuts_here and (rule == "pure" or (self._preprocessing.pad and interval not in crossing)):
                for cut in _cut(inside, Cutter(self._preprocessing, self._peaks), self._dropped):
                    starts_s.append(cut.start_s)
                    yield interval.label, cut
            if starts_s:
                own_s = np.concatenate(starts_s)
                covered = _Covered(own_s, own_s + self._preprocessing.window_s)
            if len(time_s):
                self._coverage.add(interval.label, labelled_s, float(covered.within(time_s[0], time_s[-1])))
        if unlabelled and (rate_hz := measured_rate_hz(signals[name].time_s, self._preprocessing.max_gap_s)):
            self._dropped["seconds", "no label, or two that disagree"] += round(unlabelled / rate_hz)

    def _owned(
        self, tiles: Iterable[Cut], intervals: Sequence[Interval], first_s: float, last_s: float
    ) -> Iterator[tuple[Interval, Cut]]:
        """Of windows that tile the signals whatever their labels, those that an interval labels."""
        steps, window_s = self._preprocessing, self._preprocessing.window_s
        last_sample_s = max((steps.samples(name) - 1) / rate_hz for name, rate_hz in steps.rates_hz.items())
        bounds_s = np.clip([(each.start_s, each.end_s) for each in intervals], first_s, last_s + window_s)
        labels = np.unique([each.label for each in intervals], return_inverse=True)[1]
        for cut in tiles:
            if self._labelling.rule == "pure":
                # A padded window reaches beyond the last sample.
                owners, until_s = (
                    interval_at(bounds_s, cut.start_s),
                    np.minimum(cut.start_s + last_sample_s, last_s),
                )
                owners[owners != interval_at(bounds_s, until_s - 2 * ROUNDING_S)] = -1
            elif self._labelling.rule == "centre":
                owners = interval_at(bounds_s, cut.start_s + window_s / 2)
            else:
                owners = _majority(bounds_s, labels, cut.start_s, window_s)
            for first, stop in pairwise([0, *(np.flatnonzero(np.diff(owners)) + 1), len(owners)]):
                if (
                    owners[first] >= 0
                    and (owner := intervals[owners[first]]).label not in self._labelling.drop
                ):
                    arrays = {name: array[first:stop] for name, array in cut.arrays.items()}
                    yield owner, replace(cut, start_s=cut.start_s[first:stop], arrays=arrays)


class _Covered:
    """The time that some spans cover. They are in order, and may overlap."""

    def __init__(self, start_s: np.ndarray, end_s: np.ndarray) -> None:
        end_s = np.minimum(end_s, np.append(start_s[1:], np.inf))
        total_s = np.cumsum(end_s - start_s)
        self._at_s = np.column_stack([start_s, end_s]).ravel()
        self._so_far_s = np.column_stack([total_s - (end_s - start_s), total_s]).ravel()

    def within(self, from_s: np.ndarray | float, to_s: np.ndarray | float) -> np.ndarray:
        if not len(self._at_s):
            return np.zeros_like(from_s)
        return np.interp(to_s, self._at_s, self._so_far_s) - np.interp(from_s, self._at_s, self._so_far_s)


def interval_at(bounds_s: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """The interval that holds each time, or -1."""
    time_s = time_s + 1e-6  # On a boundary, rounding must not decide.
    before = np.searchsorted(bounds_s[:, 0], time_s, side="right") - 1
    return np.where(time_s < bounds_s[before, 1], before, -1)


def _majority(bounds_s: np.ndarray, labels: np.ndarray, start_s: np.ndarray, window_s: float) -> np.ndarray:
    """For each window, the first interval of the class that fills most of it; -1 if more of it has none."""
    members = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    shares_s = np.array([_Covered(*bounds_s[rows].T).within(start_s, start_s + window_s) for rows in members])
    shares_s = np.vstack([shares_s, window_s - shares_s.sum(axis=0)]).round(5)
    winners, owners = shares_s.argmax(axis=0), np.full(len(start_s), -1)
    for label, rows in enumerate(members):
        won = winners == label
        owners[won] = rows[np.searchsorted(bounds_s[rows, 1], start_s[won], side="right")]
    return owners


def disjoint(intervals: Sequence[Interval]) -> list[Interval]:
    """In order of time, with touching intervals of one label joined, and without time that has two labels."""
    events = sorted(
        (time_s, change, interval.label)
        for interval in intervals
        if interval.end_s > interval.start_s
        for time_s, change in ((interval.start_s, 1), (interval.end_s, -1))
    )
    active: Counter[str] = Counter()
    result: list[Interval] = []
    for (start_s, change, label), (end_s, _, _) in pairwise(events):
        active += Counter({label: change})
        if end_s > start_s and len(active) == 1:
            (only,) = active
            joins = result and result[-1].label == only and result[-1].end_s == start_s
            result.append(Interval(only, result.pop().start_s if joins else start_s, end_s))
    return result


def _between_restarts(
    recording: Recording, preprocessing: Preprocessing, dropped: Counter[tuple[str, str]]
) -> Iterator[Mapping[str, Signal]]:
    """The recording in pieces whose clocks only move forward: one, unless a lone sensor's clock restarts."""
    pieces: dict[str, list[Signal]] = {}
    for name in preprocessing.rates_hz:
        signal = recording.signals[name]
        time_s, values = signal.time_s, signal.values
        if not ((time_s[1:] > time_s[:-1]).all() and np.isfinite(time_s).all()):
            clock = RunFinder(preprocessing.max_gap_s, len(preprocessing.rates_hz) == 1, dropped)
            time_s, values = map(np.concatenate, zip(*clock.runs(time_s, values), strict=True))
        bounds = [0, *(np.flatnonzero(time_s[1:] < time_s[:-1]) + 1), len(time_s)]
        pieces[name] = [
            replace(signal, time_s=time_s[a:b], values=values[a:b]) for a, b in pairwise(bounds) if b > a
        ]
    for signals in zip(*pieces.values(), strict=False):
        yield dict(zip(pieces, signals, strict=True))


def _cut(signals: Mapping[str, Signal], cutter: Cutter, dropped: Counter[tuple[str, str]]) -> Iterator[Cut]:
    if not all(len(signal.time_s) for signal in signals.values()):
        return
    first_s, last_s = _span(signals)
    shared_s = min(s.time_s[-1] for s in signals.values()) - max(s.time_s[0] for s in signals.values())
    dropped["seconds", "a sensor starts late or ends early"] += round(last_s - first_s - max(shared_s, 0))
    densest = max((signal.time_s for signal in signals.values()), key=len)
    bounds_s = pairwise([-np.inf, *densest[CHUNK_SAMPLES::CHUNK_SAMPLES], np.inf])
    for cut in cutter.cuts(_between(signals, *bounds) for bounds in bounds_s):
        dropped["seconds", "a gap in a sensor's samples"] += round(float(np.diff(cut.gaps_s).sum()))
        if len(cut):
            yield cut
    dropped.update(cutter.dropped)


def _span(signals: Mapping[str, Signal]) -> tuple[float, float]:
    return min(s.time_s[0] for s in signals.values()), max(s.time_s[-1] for s in signals.values())


def _between(signals: Mapping[str, Signal], start_s: float, end_s: float) -> dict[str, Signal]:
    inside = {
        name: slice(*np.searchsorted(signal.time_s, [start_s, end_s])) for name, signal in signals.items()
    }
    return {
        name: replace(signal, time_s=signal.time_s[inside[name]], values=signal.values[inside[name]])
        for name, signal in signals.items()
    }
