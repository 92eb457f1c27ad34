"""Conforming a whole recording to a model: calibrating it, cutting it, and finding which way it is worn.

`predict`, `evaluate` and `adapt` all do that here, so a score describes the labels that users get.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from har.recordings.labelling import CHUNK_SAMPLES, on_one_clock
from har.recordings.recording import Recording
from har.recordings.windowing import Cut
from har.saved.cutting import CutWindows, ModelCutter, OnFootByModel, Piece
from har.saved.model import SavedModel
from har.saved.replay import Replay
from har.saved.rules import Rules
from har.signals.accelerometer import Readings
from har.signals.calibration import Calibration, calibration_of
from har.signals.direction import DIRECTION, Walks, WholeDirection, is_walking, likely_walking
from har.signals.epochs import EPOCH_S, EpochMeter, Epochs
from har.signals.ggir_non_wear import BlockMeter, ggir_non_wear
from har.signals.noise import stillness_g
from har.signals.non_wear import non_wear
from har.signals.spans import NO_SPANS, shared, union, within
from har.threads import ONE_CORE, Cores

# Devices in good order are often 20 to 40 mg off. That outweighs the ENMO of quiet hours, but matters little
# in a few minutes of exercise. The profile gives the error whatever its size.
FAR_MG, FAR_WHEN_SHORT_MG, SHORT_S = 20.0, 40.0, 1800.0


def no_direction(model: SavedModel, place: str) -> str:
    return f"{place} holds no walking, which shows how the device is worn. {without_direction(model)}"


def without_direction(model: SavedModel) -> str:
    if axis := model.recipe.features.get("limb_axis"):
        return f"Its {axis} axis is taken to point along the limb, either way."
    return "Sitting and standing are then harder to tell apart."


class Conformed:
    """One recording of the sensors that `places` names. `pieces` is gone through twice, and cut once.

    `calibrations`, `epochs` and `off_s` have each sensor with an accelerometer, and `directions` and
    `steady_walks` each that the model takes oriented. `clock_epochs` is there once `windows` has ended.
    `excluded` gives time that counts as not worn. It is called after the first pass, when the clock is known.
    """

    clock_epochs: Epochs

    def __init__(
        self,
        model: SavedModel,
        places: Mapping[str, str],
        pieces: Iterable[Piece],
        rules: Rules,
        cores: Cores = ONE_CORE,
        excluded: Callable[[], np.ndarray] = lambda: NO_SPANS,
    ) -> None:
        self.places, self._model, self._pieces, self._cores = places, model, pieces, cores
        self._accelerometers = model.accelerometers(places)
        self._peaks = {name: 0.0 for name in model.preprocessing.peak_scaled if name in places}
        self.calibrations: dict[str, Calibration] = {}
        self.epochs: dict[str, Epochs] = {}
        for name, raw in self._survey().items():
            if reason := self._accelerometers[name].why_not_calibrated:
                found = Calibration(reason=reason)
            else:
                found = calibration_of(raw.mean_g[~raw.held], raw.spread_g[~raw.held], rules.calibration)
            self.calibrations[name], self.epochs[name] = found, raw._replace(mean_g=found(raw.mean_g))
        self.excluded_s = excluded()
        self.off_s = {name: union([self._off_s(name, rules), self.excluded_s]) for name in self.epochs}
        self.non_wear_s = shared(list(self.off_s.values())) if self.off_s else self.excluded_s
        # The direction comes from all of the walks, so an oriented model's windows have to wait for it.
        self._kept = Replay(self._cut)
        self.steady_walks: dict[str, Walks] = {}
        with ExitStack() as on_error:
            on_error.callback(self.close)
            self.directions = {
                name: self._direction(name, rules) for name in model.oriented if name in places
            }
            on_error.pop_all()

    def windows(self) -> Iterator[CutWindows]:
        """In order, as the model takes them."""
        for windows in self._kept if self.directions else self._cut():
            yield windows.with_up({name: up(windows.start_s) for name, up in self.directions.items()})

    def doubts(self) -> Iterator[str]:
        """What a user should know of the calibration and the direction."""
        for name, calibration in self.calibrations.items():
            is_short = len(self.epochs[name].start_s) * EPOCH_S < SHORT_S
            if (calibration.error_after_mg or 0) >= (FAR_WHEN_SHORT_MG if is_short else FAR_MG):
                yield (
                    f"{self.places[name]} reads {calibration.error_after_mg:.0f} mg away from 1 g at rest, "
                    "and is not calibrated, so ENMO may be off by as much."
                )
        for name in self.directions:
            if not len(walks := self.walks_behind(name)) and len(self.excluded_s):
                continue
            lacking = walks < DIRECTION.least_walks
            if lacking.all():
                yield no_direction(self._model, self.places[name])
            elif (minutes := lacking.sum() * EPOCH_S / 60) >= 1:
                yield no_direction(
                    self._model, f"{self.places[name]}, for {minutes:,.0f} min before or after non-wear,"
                )
            elif (
                walks.max() < DIRECTION.enough_walks
                and len(self.steady_walks[name].start_s) < DIRECTION.least_walks
            ):
                yield (
                    f"{self.places[name]} holds no walking that is steady, so how the device is worn is only "
                    "a guess from a few moments. Sitting and standing may be confused."
                )

    def walks_behind(self, name: str) -> np.ndarray:
        """For each epoch on the body, the number of windows from which the direction of wear is found."""
        middle_s = self.epochs[name].start_s + EPOCH_S / 2
        return self.directions[name].walks_behind(middle_s[~within(self.non_wear_s, middle_s)])

    def readings(self, name: str) -> Iterator[tuple[Readings, float]]:
        """One more pass, for a published rule: an accelerometer's calibrated samples, with each `clock_s`."""
        for piece in self._pieces:
            if piece.sensor == name:
                yield self._accelerometers[name].readings(self._calibrated(piece).signal), piece.clock_s

    def close(self) -> None:
        self._kept.close()

    def _off_s(self, name: str, rules: Rules) -> np.ndarray:
        if not (rule := rules.ggir_non_wear):
            return non_wear(self.epochs[name], rules.non_wear)
        meter = BlockMeter(rule)
        for readings, clock_s in self.readings(name):
            meter.push(readings, clock_s)
        return ggir_non_wear(meter.finish(), stillness_g(self.epochs[name]), rule)

    def _survey(self) -> dict[str, Epochs]:
        """The first pass, which also finds the peaks."""
        meters = {name: EpochMeter(each.axes) for name, each in self._accelerometers.items()}
        for name, signal, held, temperature_c, *_ in self._pieces:
            if name in meters:
                meters[name].push(self._accelerometers[name].readings(signal, held, temperature_c))
            if name in self._peaks:
                self._peaks[name] = float(np.nanmax(signal.values, initial=self._peaks[name]))
        return {name: meter.finish() for name, meter in meters.items()}

    def _cut(self) -> Iterator[CutWindows]:
        cutter = ModelCutter(self._model, self.places, True, self._peaks, self._cores)
        for piece in self._cores.ahead(map(self._calibrated, self._pieces)):
            yield from cutter.push(piece)
        yield from cutter.finish()
        self.clock_epochs = cutter.epochs()

    def _calibrated(self, piece: Piece) -> Piece:
        if not (accelerometer := self._accelerometers.get(piece.sensor)):
            return piece
        return piece._replace(signal=accelerometer.calibrated(piece.signal, self.calibrations[piece.sensor]))

    def _direction(self, name: str, rules: Rules) -> WholeDirection:
        model, on_foot = self._model, OnFootByModel(self._model, rules.roles)

        def walks(windows: CutWindows, likely: bool) -> Walks:
            acceleration = windows.acceleration(model, name)
            with np.errstate(all="ignore"):
                walking = is_walking(acceleration, model.sensors[name].rate_hz)
                if likely:
                    walking |= likely_walking(acceleration, on_foot)
                walking &= ~within(self.excluded_s, windows.start_s)
                return Walks.chosen(acceleration, windows.start_s, walking)

        found = Walks.joined(self._cores.map(lambda each: walks(each, likely=False), self._kept))
        self.steady_walks[name] = found
        if len(found.start_s) < DIRECTION.enough_walks:
            found = Walks.joined(self._cores.map(lambda each: walks(each, likely=True), self._kept))
        return WholeDirection(found, self.non_wear_s)


class ConformedRecording(NamedTuple):
    """A labelled recording, on the clock of its `windows`."""

    recording: Recording
    conformed: Conformed
    windows: list[CutWindows]

    @property
    def cuts(self) -> list[Cut]:
        return [Cut(each.start_s, each.arrays, NO_SPANS) for each in self.windows]


def conform_recording(
    model: SavedModel, recording: Recording, rules: Rules, dropped: Counter[tuple[str, str]]
) -> ConformedRecording:
    """`recording` has the model's sensors and channels. Its labels are not looked at."""
    recording = on_one_clock(recording, model.preprocessing, dropped)
    pieces = [
        Piece(name, replace(signal, time_s=signal.time_s[rows], values=signal.values[rows]))
        for name, signal in recording.signals.items()
        for rows in (slice(at, at + CHUNK_SAMPLES) for at in range(0, len(signal.time_s), CHUNK_SAMPLES))
    ]
    pieces.sort(key=lambda piece: piece.signal.time_s[0])
    with closing(Conformed(model, dict.fromkeys(model.sensors, recording.name), pieces, rules)) as conformed:
        return ConformedRecording(recording, conformed, list(conformed.windows()))
