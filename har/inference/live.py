"""Labelling a recording as it arrives, from its past alone."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from har.errors import InputError, warn
from har.inference.classifying import Classified, WindowClassifier, check_rules
from har.inference.recording import warn_of_losses
from har.inference.sets import finder_for
from har.inference.timeline import Labeller, Timeline
from har.saved.checks import WindowCheck
from har.saved.conform import no_direction
from har.saved.cutting import CutWindows, ModelCutter, OnFootByModel, Piece
from har.saved.model import SavedModel
from har.saved.rules import Rules
from har.signals.direction import LiveDirection
from har.signals.non_wear import LiveNonWear
from har.signals.repetitions.description import ExerciseSet
from har.threads import libraries_on_one_thread

PATIENCE_S = 600.0


class Live:
    """`places` names each sensor that will be there. Epochs take memory, so they are kept on request."""

    def __init__(
        self,
        model: SavedModel,
        places: Mapping[str, str],
        rates_hz: Mapping[str, float],
        rules: Rules,
        exercises: Sequence[str] = (),
        with_epochs: bool = False,
    ) -> None:
        check_rules(model, places, rules)
        if rules.ggir_non_wear:
            raise InputError(
                "GGIR's rule for non-wear needs the whole recording. Leave it out, or give a file."
            )
        if rules.sleep_method != "learned":
            raise InputError(f"{rules.sleep_method} needs the whole day. Leave it out, or give a file.")
        self.cutter = ModelCutter(model, places, with_epochs)
        self._model, self._places, self._check = model, places, WindowCheck(model, places, live=True)
        self._directions = {
            name: LiveDirection(
                model.sensors[name].rate_hz,
                model.preprocessing.step_s,
                LiveNonWear(rules.non_wear),
                OnFootByModel(model, rules.roles),
            )
            for name in model.oriented
            if name in places
        }
        self._told: set[str] = set()
        self._classify, self._labeller = WindowClassifier(model, places, rules), Labeller(model, rules)
        self._finder = finder_for(model, exercises, rates_hz, rules, live=True) if exercises else None

    def push(self, pieces: Iterable[Piece]) -> Timeline | None:
        """The rows that the pieces complete, if any."""
        batches = []
        for piece in pieces:
            batches += self.cutter.push(piece)
            if self._finder:
                self._finder.samples.add(piece.sensor, piece.recorded or piece.signal)
        return self._rows(batches) if batches else None

    def finish(self) -> Timeline | None:
        """The rows that were waiting for later samples."""
        rows = self._rows(self.cutter.finish())
        self._check.finish()
        self._warn_of_directions(finished=True)
        warn_of_losses(self._places, self._classify, self._labeller)
        return rows

    def sets(self, finished: bool = False) -> list[ExerciseSet]:
        """Those that have ended since the last call."""
        return self._finder.ended(finished) if self._finder else []

    def _rows(self, batches: Sequence[CutWindows]) -> Timeline | None:
        with libraries_on_one_thread():
            parts = list(self._classify(map(self._oriented, batches)))
        self._warn_of_directions(finished=False)
        if not parts:
            return None
        rows = self._labeller(Classified.joined(parts))
        if self._finder:
            self._finder.label(rows.start_s, rows.label)
        return rows

    def _warn_of_directions(self, finished: bool) -> None:
        """Once for each sensor. Every stream begins without a direction, so it is given a while."""
        for name, direction in self._directions.items():
            overdue = direction.without_s >= PATIENCE_S or (finished and direction.without_s > 0)
            if overdue and not direction.found and name not in self._told:
                self._told.add(name)
                warn(no_direction(self._model, f"{self._places[name]}, since the device was put on,"))

    def _oriented(self, windows: CutWindows) -> CutWindows:
        self._check.push(windows.arrays)
        with np.errstate(all="ignore"):
            ups = {
                name: direction(windows.acceleration(self._model, name), windows.start_s, windows.movement)
                for name, direction in self._directions.items()
            }
        return windows.with_up(ups)
