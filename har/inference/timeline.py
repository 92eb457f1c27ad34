"""From classified windows to a timeline: smoothed labels and steps, with sleep, non-wear and gaps marked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from har.inference.classifying import Classified
from har.inference.smoothing import HiddenMarkov, moving_mean
from har.saved.forward import strangeness, with_unknown
from har.saved.model import SavedModel
from har.saved.rules import Rules, Smoothing
from har.signals.epochs import EPOCH_S
from har.signals.non_wear import LiveNonWear
from har.signals.sleep import LiveSleep
from har.signals.spans import NO_SPANS, within

UNKNOWN, SLEEP, NON_WEAR, GAP = -4, -3, -2, -1
MARKS = ("unknown", "sleep", "non-wear", "gap")
"""After the classes' names, so that those codes index them."""

# Smoothing has erased a class if it leaves under this share of the windows that the model gave it.
ERASED_SHARE = 0.1
TINY = 1e-20


class Timeline(NamedTuple):
    """One row per window, and one per gap.

    A row stands for the time from `begin_s` to `end_s`, which no earlier row covers, so rows tile the
    recording. `label` is an index into the classes, or a mark. A mark's `probabilities` are NaN, and so
    is `enmo_g` where the device is not worn.
    `cadence` is 0 outside ambulatory classes, and NaN throughout if the model has no accelerometer.
    `novelty` is NaN unless it was asked for.
    """

    start_s: np.ndarray
    begin_s: np.ndarray
    end_s: np.ndarray
    label: np.ndarray
    probabilities: np.ndarray
    cadence: np.ndarray
    steps: np.ndarray
    enmo_g: np.ndarray
    novelty: np.ndarray

    @property
    def worn(self) -> np.ndarray:
        return (self.label != NON_WEAR) & (self.label != GAP)

    def rows(self, index: np.ndarray) -> "Timeline":
        return Timeline._make(part[index] for part in self)

    def nearest(self, time_s: np.ndarray) -> np.ndarray:
        """For each time, the row whose middle is nearest."""
        middle_s = (self.start_s + self.end_s) / 2
        return np.searchsorted((middle_s[1:] + middle_s[:-1]) / 2, time_s)

    @classmethod
    def joined(cls, parts: Sequence["Timeline"]) -> "Timeline":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def empty(cls, classes: int) -> "Timeline":
        time_s, whole, shares = np.empty(0), np.empty(0, np.int64), np.empty((0, classes), np.float32)
        return cls(time_s, time_s, time_s, whole, shares, time_s, whole, time_s, time_s)


class Spells(NamedTuple):
    """A whole recording's time off the body, and asleep. The user gave `excluded_s` of the first."""

    non_wear_s: np.ndarray
    sleep_s: np.ndarray
    excluded_s: np.ndarray = NO_SPANS


class Labeller:
    """Call it once with a whole recording's windows or, with no `spells`, with each window as it comes.

    Live, it knows only the past: smoothing looks back, and non-wear and sleep begin once they have lasted.
    """

    def __init__(self, model: SavedModel, rules: Rules, spells: Spells | None = None) -> None:
        classes, defaults = model.classes, model.defaults
        self._model, self._rules, self._spells, self._live = model, rules, spells, spells is None
        self._window_s, step_s = model.preprocessing.window_s, model.preprocessing.step_s
        self._non_wear, self._sleep = LiveNonWear(rules.non_wear), LiveSleep(rules.live_sleep_rule)
        self._ambulatory = np.isin(classes, rules.roles.ambulatory)
        self._events = np.isin(classes, defaults.events)
        self._reach = defaults.reach(step_s)
        bouts_s = {**model.training.bouts_s, **defaults.bouts_s}
        # What a model has learnt to be none of its classes is smoothed as one more.
        self._has_unknown = model.pipeline.none_of_them is not None
        states = [*classes, MARKS[0]] if self._has_unknown else classes
        self.markov = HiddenMarkov(states, step_s, replace(defaults, bouts_s=bouts_s))
        self._recent: Classified | None = None
        self._steps = 0.0
        self._given, self._kept = np.zeros((2, len(classes)), int)

    def __call__(self, windows: Classified) -> Timeline:
        known = Classified.joined([self._recent, windows]) if self._recent else windows
        new = slice(len(known.start_s) - len(windows.start_s), None)
        self._recent = known.rows(slice(-self._reach, None))
        first = (np.diff(known.stretch, prepend=-1) > 0)[new]
        previous_end_s = np.append(np.nan, known.start_s + self._window_s)[:-1][new]
        end_s = windows.start_s + self._window_s
        begin_s = np.where(first, windows.start_s, previous_end_s)

        off, asleep = self._marks(windows, begin_s, end_s)

        def labelled(way: Smoothing | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            shares, novelty = self._smoothed(known, new, first, way), self._novelty(known, way)[new]
            if self._has_unknown:
                novelty, shares = strangeness(shares, novelty), shares[:, :-1] + TINY
                shares /= shares.sum(axis=1, keepdims=True)
            best = shares.argmax(axis=1)
            # An event's neighbours, and the few examples that taught it, say little of how it may look.
            unknown = (novelty > 1) & self._rules.unknown & ~self._events[best]
            return np.select([off, asleep, unknown], [NON_WEAR, SLEEP, UNKNOWN], best), shares, novelty

        shown, defaults = self._rules.smoothing, self._model.defaults
        label, shares, novelty = labelled(shown)
        # Steps follow the model's own way of smoothing, whichever way the labels take.
        own = defaults.smoothing if shown or defaults.short_bouts else None
        own_label = label if own == shown else labelled(own)[0]
        self._given += np.bincount(
            windows.probabilities[label >= 0].argmax(axis=1), minlength=len(self._kept)
        )
        self._kept += np.bincount(label[label >= 0], minlength=len(self._kept))

        rows = Timeline(
            windows.start_s,
            begin_s,
            end_s,
            label,
            np.where(label[:, None] >= 0, shares, np.nan),
            windows.cadence * self._is_ambulatory(label),
            self._whole_steps(self._stepping(windows, own_label) * (end_s - begin_s) / 60),
            np.where(off, np.nan, windows.enmo_g),
            np.where(off | asleep, np.nan, novelty),
        )
        at = np.flatnonzero(first & ~np.isnan(previous_end_s))
        if not len(at):
            return rows
        from_s, to_s = previous_end_s[at], windows.start_s[at]
        none = np.full(len(at), np.nan)
        gaps = Timeline(
            start_s=from_s,
            begin_s=from_s,
            end_s=to_s,
            label=np.full(len(at), GAP),
            probabilities=none[:, None],
            cadence=rows.cadence[at] * 0,
            steps=np.zeros(len(at), int),
            enmo_g=none,
            novelty=none,
        )
        return Timeline._make(np.insert(a, at, b, axis=0) for a, b in zip(rows, gaps, strict=True))

    def doubts(self, place: str) -> Iterator[str]:
        """Of the classes that may be brief events, since nothing shows that they last."""
        model, steps = self._model, self._model.preprocessing
        brief_s = steps.window_s + self._reach * steps.step_s
        erased = [
            f"{name} ({kept:,} of its {given:,} left)"
            for name, given, kept in zip(model.classes, self._given, self._kept, strict=True)
            if kept < ERASED_SHARE * given
            and name not in model.defaults.bouts_s
            and model.training.bouts_s.get(name, 0) <= brief_s
        ]
        if erased:
            yield (
                f"{place}: smoothing erased the windows of {', '.join(erased)}. The model does not know how "
                "long that lasts. If it is a brief event, such as a fall, turn smoothing off, or train a "
                "model on recordings of it."
            )

    def _smoothed(
        self, known: Classified, new: slice, first: np.ndarray, way: Smoothing | None
    ) -> np.ndarray:
        states = known.probabilities
        if self._has_unknown:
            states = with_unknown(states, known.unknown)
        raw = states[new]
        if way is None:
            return raw
        if way == "hmm":
            smooth = (self.markov.filtered if self._live else self.markov.smoothed)(raw, first)
        else:
            smooth = moving_mean(states, known.stretch, self._reach, self._live)[new]
        is_event = np.append(self._events, False)[raw.argmax(axis=1)]
        return np.where(is_event[:, None], raw, smooth.astype(np.float32))

    def _novelty(self, known: Classified, way: Smoothing | None) -> np.ndarray:
        defaults = self._model.defaults
        gait = (known.cadence >= defaults.gait_cadence) & (self._on_foot(known) > 0.5)
        novelty = np.where(gait, known.novelty / defaults.gait_leniency, known.novelty)
        if way is None:
            return novelty
        return moving_mean(novelty, known.stretch, self._reach, self._live)[:, 0]

    def _on_foot(self, windows: Classified) -> np.ndarray:
        return windows.probabilities[:, self._ambulatory].sum(axis=1) * (1 - windows.unknown)

    def _is_ambulatory(self, label: np.ndarray) -> np.ndarray:
        return (label >= 0) & self._ambulatory[label.clip(min=0)]

    def _stepping(self, windows: Classified, label: np.ndarray) -> np.ndarray:
        """Steps a minute."""
        defaults = self._model.defaults
        if not defaults.short_bouts:
            return windows.cadence * self._is_ambulatory(label)
        on_foot = self._on_foot(windows)
        in_a_bout = self._is_ambulatory(label) & (on_foot >= defaults.least_on_foot)
        few = (on_foot > defaults.on_the_move) & (windows.stepping < defaults.fastest_few_steps)
        return windows.stepping * (in_a_bout | (few & (label >= 0)))

    def _whole_steps(self, steps: np.ndarray) -> np.ndarray:
        """The remainder is carried on, so that they add up to the true total."""
        totals = np.cumsum(np.append(self._steps, np.nan_to_num(steps)))
        self._steps = totals[-1]
        return np.diff(np.floor(totals + 0.5)).astype(np.int64)

    def _marks(
        self, windows: Classified, begin_s: np.ndarray, end_s: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which windows are off the body, and which asleep."""
        if self._spells is None:
            off = self._non_wear(windows.mean_g, windows.spread_g, end_s - begin_s)
            if not self._rules.sleep:
                return off, np.zeros_like(off)
            return off, self._sleep(end_s, windows.mean_g, windows.spread_g)
        spells_s = self._spells.non_wear_s
        inside = within(spells_s, windows.start_s) & within(spells_s, end_s - 1e-6)
        # Spells are made of whole epochs. The windows' own stillness says where exactly they begin and end.
        near = within(spells_s + np.array([-EPOCH_S, EPOCH_S]), windows.start_s)
        still = windows.spread_g < self._rules.non_wear.still_g
        middle_s = (begin_s + end_s) / 2
        excluded = within(self._spells.excluded_s, middle_s)
        return inside | (near & still) | excluded, within(self._spells.sleep_s, middle_s)
