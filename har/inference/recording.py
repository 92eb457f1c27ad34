"""Labelling a whole recording."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from har.errors import InputError, warn
from har.inference.classifying import Classified, WindowClassifier, check_rules
from har.inference.feeds import Feed
from har.inference.log import NO_LOG, Log
from har.inference.sets import finder_for, warn_without_rest
from har.inference.sleeping import doubts_of_diary, sleep_of, sleepless_nights
from har.inference.timeline import Labeller, Spells, Timeline
from har.inference.wall_clock import WallClock
from har.saved.checks import WindowCheck
from har.saved.conform import Conformed
from har.saved.cutting import CutWindows
from har.saved.model import SavedModel
from har.saved.replay import Replay
from har.saved.rules import Rules
from har.signals.calibration import Calibration
from har.signals.epochs import Epochs
from har.signals.nights import Sleep
from har.signals.repetitions.description import ExerciseSet
from har.signals.spans import NO_SPANS
from har.threads import ONE_CORE, Cores, libraries_on_one_thread

MARGIN_S = 60.0


class Prediction(NamedTuple):
    """All that is found in one recording. `calibrations` has each sensor with an accelerometer.

    `excluded_s` and `in_bed_s` are the times of the `log`.
    """

    timeline: Timeline
    clock: WallClock
    calibrations: Mapping[str, Calibration]
    epochs: Epochs
    sets: Sequence[ExerciseSet]
    nights_s: np.ndarray
    log: Log = NO_LOG
    excluded_s: np.ndarray = NO_SPANS
    in_bed_s: np.ndarray = NO_SPANS


def label_recording(
    model: SavedModel,
    feed: Feed,
    rules: Rules,
    exercises: Sequence[str] = (),
    cores: Cores = ONE_CORE,
    log: Log = NO_LOG,
) -> Prediction:
    """It is decoded once. Memory grows with its windows, and not with its samples."""
    check_rules(model, feed.places, rules)
    finder = finder_for(model, exercises, feed.rates_hz, rules, live=False) if exercises else None
    check, sets = WindowCheck(model, feed.places), []

    def checked(batches: Iterable[CutWindows]) -> Iterator[CutWindows]:
        for windows in batches:
            check.push(windows.arrays)
            yield windows
        check.finish()

    # A thread that waits on a pipe could not be interrupted.
    reading = ONE_CORE if feed.is_piped else cores
    pieces = Replay(
        lambda: reading.ahead(feed.pieces(recorded=bool(exercises))),
        lambda piece: piece._replace(temperature_c=None),
        once_only=feed.is_piped,
    )
    with (
        libraries_on_one_thread(),
        closing(pieces),
        closing(
            Conformed(model, feed.places, pieces, rules, cores, lambda: log.excluded_s(feed.clock))
        ) as conformed,
    ):
        in_bed_s = log.in_bed_s(feed.clock)
        sleep = sleep_of(model, conformed, rules, feed.clock, in_bed_s)
        timeline = timeline_of(model, conformed, checked(conformed.windows()), rules, cores, sleep)
        if timeline is None:
            raise too_short(model, feed.places)
        for doubt in conformed.doubts():
            warn(doubt)
        for doubt in sleepless_nights(model, conformed, rules, feed.clock, sleep):
            warn(doubt)
        for doubt in doubts_of_diary(log, feed.clock, timeline, sleep):
            warn(doubt)
        if finder:
            labelled_s = (timeline.end_s - timeline.begin_s)[timeline.worn].sum()
            warn_without_rest(model, exercises, rules, labelled_s / 3600)
            finder.label(timeline.start_s, timeline.label)
            for piece in pieces:
                finder.samples.add(piece.sensor, piece.recorded or piece.signal)
                sets += finder.ended()
            sets += finder.ended(finished=True)
    return Prediction(
        timeline,
        feed.clock,
        conformed.calibrations,
        conformed.clock_epochs,
        sets,
        sleep.nights_s,
        log,
        conformed.excluded_s,
        in_bed_s,
    )


def timeline_of(
    model: SavedModel,
    conformed: Conformed,
    windows: Iterable[CutWindows],
    rules: Rules,
    cores: Cores = ONE_CORE,
    sleep: Sleep | None = None,
) -> Timeline | None:
    """None if there is no window."""
    sleep = sleep or sleep_of(model, conformed, rules, WallClock())
    spells = Spells(conformed.non_wear_s, sleep.bouts_s, conformed.excluded_s)
    # The margins are wider than smoothing reaches.
    margin_s = MARGIN_S + 4 * model.preprocessing.window_s
    inside_s = np.concatenate([spells.non_wear_s, spells.sleep_s]) + np.array([margin_s, -margin_s])
    marked_s = np.sort(inside_s[inside_s[:, 0] < inside_s[:, 1]], axis=0)
    classify = WindowClassifier(model, conformed.places, rules, marked_s)
    labeller, parts = Labeller(model, rules, spells), list(classify(windows, cores))
    timeline = labeller(Classified.joined(parts)) if parts else None
    warn_of_losses(conformed.places, classify, labeller)
    return timeline


def warn_of_losses(places: Mapping[str, str], classify: WindowClassifier, labeller: Labeller) -> None:
    place = " with ".join(dict.fromkeys(places.values()))
    if classify.unusable:
        warn(f"{place}: {classify.unusable:,} windows have values too large to label, and count as gaps.")
    for doubt in labeller.doubts(place):
        warn(doubt)


def too_short(model: SavedModel, places: Mapping[str, str]) -> InputError:
    shared = " that the sensors share" if len(places) > 1 else ""
    return InputError(
        f"{' with '.join(places.values())} is too short to label: the model needs "
        f"{model.preprocessing.window_s:g} s without a gap{shared}. If it has that, check its clock."
    )
