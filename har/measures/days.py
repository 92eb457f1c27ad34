"""A timeline, divided at midnight, and its sedentary bouts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from har.inference.recording import Prediction
from har.inference.timeline import GAP, NON_WEAR, SLEEP, Timeline
from har.inference.wall_clock import WallClock
from har.measures.cut_points import CutPoints
from har.measures.day_epochs import DayEpochs, epochs_by_day
from har.measures.epochs import clock_epochs
from har.signals.repetitions.description import ExerciseSet
from har.signals.spans import merged, within

DAY_S = 86_400
LEAST_DAY_S = 1e-3
LONG_BOUT_MIN = 30.0
VALID_HOURS = 16.0  # As in GGIR.
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# A few windows with a wrong label, or a short gap, are no break in a sedentary bout.
BREAK_S = 30.0


@dataclass(frozen=True)
class DayRules:
    """What the measures of a day depend on. `sedentary` are labels."""

    classes: Sequence[str]
    sedentary: Sequence[int]
    long_bout_min: float
    valid_hours: float
    cut_points: CutPoints
    finds_sleep: bool
    finds_naps: bool
    counts_steps: bool
    has_roles: bool


@dataclass(frozen=True)
class Day:
    """`rows` are cut to the day. `clock_s` says when each begins, in seconds after midnight.

    A recording with no dates has no `date`, and its days are 24 hours each from its first sample.
    `at_night` marks the rows of sleep that is no nap, and `excluded` those that the user left out.
    `goals` are the results of a plan's goals.
    """

    number: int
    date: str | None
    rows: Timeline
    clock_s: np.ndarray
    at_night: np.ndarray
    excluded: np.ndarray
    epochs: DayEpochs
    rules: DayRules
    sets: Sequence[ExerciseSet] = ()
    goals: Sequence[Mapping[str, Any]] = ()

    @property
    def length_s(self) -> np.ndarray:
        return self.rows.end_s - self.rows.begin_s

    @cached_property
    def sedentary(self) -> np.ndarray:
        return np.isin(self.rows.label, self.rules.sedentary)

    @cached_property
    def valid(self) -> bool:
        return bool(self.rows.worn.any()) and self.minutes(self.rows.worn) >= 60 * self.rules.valid_hours

    @property
    def weekday(self) -> str | None:
        return WEEKDAYS[date.fromisoformat(self.date).weekday()] if self.date else None

    @property
    def name(self) -> str:
        return self.date or f"Day {self.number}"

    @property
    def title(self) -> str:
        return f"{date.fromisoformat(self.date):%a} {self.date}" if self.date else self.name

    @cached_property
    def bouts_s(self) -> np.ndarray:
        """The sedentary bouts."""
        return merged(np.column_stack([self.rows.begin_s, self.rows.end_s])[self.sedentary], BREAK_S)

    @property
    def bouts_min(self) -> np.ndarray:
        return ((self.bouts_s[:, 1] - self.bouts_s[:, 0]) / 60).round(2)

    def held_s(self, activity: str) -> np.ndarray:
        """The length of each unbroken time with that label."""
        own = self.rows.label == self.rules.classes.index(activity)
        spans_s = merged(np.column_stack([self.rows.begin_s, self.rows.end_s])[own], LEAST_DAY_S)
        return (spans_s[:, 1] - spans_s[:, 0]).round(2)

    def minutes(self, where: np.ndarray) -> float:
        return round(float(self.length_s[where].sum()) / 60, 2)

    def mean(self, values: np.ndarray, where: np.ndarray) -> float | None:
        """Over time, of one value for each row."""
        where = where & np.isfinite(values)
        return (
            round(float(np.average(values[where], weights=self.length_s[where])), 1) if where.any() else None
        )


def night_rows_s(prediction: Prediction) -> Iterator[np.ndarray]:
    """For each night, the spans of the rows that are asleep."""
    timeline = prediction.timeline
    asleep_s = np.column_stack([timeline.begin_s, timeline.end_s])[timeline.label == SLEEP]
    for first, stop in np.searchsorted(asleep_s.mean(axis=1), prediction.nights_s):
        if stop > first:
            yield asleep_s[first:stop]


def days_of(prediction: Prediction, rules: DayRules) -> list[Day]:
    """In order of date. A set belongs whole to the day on which it begins."""
    nights_s = np.reshape([(rows_s[0, 0], rows_s[-1, 1]) for rows_s in night_rows_s(prediction)], (-1, 2))
    clock, divided = prediction.clock, list(_divided(prediction.timeline, prediction.clock))
    epochs = epochs_by_day(clock_epochs(prediction), clock, [day for day, _, _ in divided])
    first = divided[0][0] if clock.dated else 0
    days = [
        Day(
            number=day - first + 1,
            date=str(np.datetime64(day, "D")) if clock.dated else None,
            rows=rows,
            clock_s=clock_s,
            at_night=(rows.label == SLEEP) & within(nights_s, rows.begin_s),
            excluded=(rows.label == NON_WEAR)
            & within(prediction.excluded_s, (rows.begin_s + rows.end_s) / 2),
            epochs=epochs[day],
            rules=rules,
        )
        for day, rows, clock_s in divided
    ]
    begin_s = np.concatenate([day.rows.begin_s for day in days])
    numbers = np.repeat([day.number for day in days], [len(day.clock_s) for day in days])
    order = np.argsort(begin_s)
    rows = np.searchsorted(begin_s[order], [one.start_s for one in prediction.sets], side="right") - 1
    owners = list(zip(numbers[order][rows.clip(min=0)], prediction.sets, strict=True))
    return [replace(day, sets=[one for number, one in owners if number == day.number]) for day in days]


def _divided(timeline: Timeline, clock: WallClock) -> Iterator[tuple[int, Timeline, np.ndarray]]:
    """Each day, from 1970 or from the first sample, with its `rows` and `clock_s`. None is all gap."""
    begin_s, end_s = timeline.begin_s, timeline.end_s
    local_s = clock.local(begin_s).astype(np.int64) / 1000 if clock.dated else begin_s
    day, clock_s = np.divmod(local_s, DAY_S)
    later_days, past_midnight_s = np.divmod(clock_s + (end_s - begin_s), DAY_S)
    split = np.flatnonzero((later_days > 0) & (past_midnight_s > LEAST_DAY_S))
    # A window's steps stay whole, with the day on which it begins.
    before = timeline._replace(end_s=np.minimum(end_s, begin_s + DAY_S - clock_s))
    after = timeline.rows(split)._replace(begin_s=(end_s - past_midnight_s)[split], steps=0 * split)
    rows = Timeline.joined([before, after])
    day, clock_s = np.append(day, (day + later_days)[split]), np.append(clock_s, 0.0 * split)
    order = np.lexsort([rows.begin_s, day])
    groups = np.split(order, np.flatnonzero(np.diff(day[order])) + 1)
    for group in groups:
        if (rows.label[group] != GAP).any():
            yield int(day[group[0]]), rows.rows(group), clock_s[group]


class BoutAlarm:
    """Follows a live recording, and goes off each time that a bout has lasted another `minutes`."""

    def __init__(self, minutes: float) -> None:
        self._period_s = 60 * minutes
        self._from_s, self._to_s, self._alarms = 0.0, -np.inf, 0

    def __call__(self, begin_s: np.ndarray, end_s: np.ndarray) -> Iterator[tuple[float, float]]:
        """Take the next sedentary rows. Yield when the bout began, and how long it had lasted."""
        for from_s, to_s in zip(begin_s.tolist(), end_s.tolist(), strict=True):
            if from_s - self._to_s >= BREAK_S:
                self._from_s, self._alarms = from_s, 0
            self._to_s = to_s
            if (due := int((to_s - self._from_s + 1e-6) // self._period_s)) > self._alarms:
                self._alarms = due
                yield self._from_s, to_s - self._from_s
