"""A trained model, as Python's callers use it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from har.errors import InputError, noted_warnings, warn
from har.inference.arrays import Rates, by_sensor, windows_of
from har.inference.classifying import check_rules
from har.inference.feeds import describes_itself, open_feed
from har.inference.frames import rows_frame, sets_frame, windows_frame
from har.inference.recording import Prediction, label_recording
from har.inference.reference import doubts_of_comparison, reference_of
from har.inference.sets import exercises_of
from har.inference.stream import Stream
from har.measures.days import LONG_BOUT_MIN, VALID_HOURS
from har.measures.profile import Profile, ProfileSettings
from har.models.network import Network
from har.processes import usable_cores
from har.readers import ReadOptions
from har.saved.forward import embeddings
from har.saved.model import SavedModel
from har.saved.rules import NonWearMethod, Rules, SleepMethod, Smoothing
from har.signals.non_wear import NON_WEAR_RULE
from har.threads import Cores, libraries_on_one_thread

READING = ("unit", "columns", "time_column", "date_order", "timezone", "encoding", "gyro_unit", "variable")


class Model(SavedModel):
    """A trained model, as `har.load` returns it."""

    def predict(
        self,
        recording: Any,
        *,
        rate_hz: Rates | None = None,
        smoothing: bool | Smoothing = True,
        ambulatory: Sequence[str] | None = None,
        non_wear_min: float = NON_WEAR_RULE.minutes,
        non_wear: NonWearMethod = "poses",
        calibration: bool = True,
        sleep: bool | SleepMethod | None = None,
        unknown: bool | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Label a file, a DataFrame, a signal `(samples, channels)` at `rate_hz`, or windows that are cut.

        A DataFrame with a clock is read as a file is. Windows are `(windows, channels, samples)`, and come
        with no rate. With several sensors, give a dict, and for `rate_hz` too if they differ. The result
        has the columns of `timeline.csv`, then `p_<class>`. Its `attrs["calibration"]` says how the device
        was calibrated, and `attrs["version"]` names a ready model. Windows are labelled one by one, so they
        get no times, steps or smoothing.

        `smoothing` is `"mean"`, `"hmm"`, False, or True for the model's own choice. `unknown` marks windows
        that are like none of the classes, and adds the column `novelty`. It is on by default for the ready
        models, as `sleep` is for `wrist`. `sleep` may also name a method: `"learned"`, `"vanhees2015"` or
        `"vanhees2018"`. `non_wear="ggir"` finds time off the body by GGIR's rule. `reading` takes `unit`,
        `columns`, `time_column`, `date_order`, `timezone`, `encoding`, `gyro_unit` and `variable`, as the
        command line does.
        """
        options, data = read_options("predict", rate_hz, reading), by_sensor(self, recording)
        rules = self.rules(smoothing, ambulatory, None, non_wear_min, calibration, sleep, unknown, non_wear)
        if not _is_recording(data, options, rate_hz):
            windows = windows_of(self, data, options.unit)
            check_rules(self, windows, self.rules(sleep=False, unknown=unknown))
            with libraries_on_one_thread():
                frame = windows_frame(self, windows, rules)
        else:
            found = self._labelled(data, options, rate_hz, rules)
            frame = rows_frame(self.classes, found.timeline, found.clock, rules)
            if first := next(iter(found.calibrations.values()), None):
                frame.attrs["calibration"] = asdict(first)
        if self.version:
            frame.attrs["version"] = self.version
        return frame

    def profile(
        self,
        recording: Any,
        *,
        rate_hz: Rates | None = None,
        smoothing: bool | Smoothing = True,
        ambulatory: Sequence[str] | None = None,
        sedentary: Sequence[str] | None = None,
        non_wear_min: float = NON_WEAR_RULE.minutes,
        non_wear: NonWearMethod = "poses",
        calibration: bool = True,
        sleep: bool | SleepMethod | None = None,
        unknown: bool | None = None,
        repetitions: str | Sequence[str] | None = None,
        plan: str | PathLike[str] | None = None,
        bout_min: float = LONG_BOUT_MIN,
        valid_hours: float = VALID_HOURS,
        cut_points: str | Sequence[float] | None = None,
        reference: Any = None,
        **reading: Any,
    ) -> Profile:
        """Return all that `har predict` finds in a recording: its timeline, epochs, days, nights and sets.

        It takes what `predict` takes, except windows that are cut. `sedentary`, `repetitions`, `plan`,
        `bout_min`, `valid_hours`, `cut_points` and `reference` are as the command's flags.
        """
        options, data = read_options("profile", rate_hz, reading), by_sensor(self, recording)
        rules = self.rules(
            smoothing, ambulatory, sedentary, non_wear_min, calibration, sleep, unknown, non_wear
        )
        settings = ProfileSettings.chosen(self, rules, repetitions, plan, bout_min, valid_hours, cut_points)
        if reference is not None:
            supervised = reference_of(self, by_sensor(self, reference), options, rules, rate_hz)
            settings = settings.with_reference(supervised)
        notes: list[str] = []
        try:
            with noted_warnings(show=False) as notes:
                found = self._labelled(data, options, rate_hz, rules, settings.exercises)
        finally:
            for note in dict.fromkeys(notes):
                warn(note)
        files = [Path(given).expanduser() for given in data.values() if isinstance(given, str | PathLike)]
        profile = Profile(settings, found, files, notes)
        for doubt in doubts_of_comparison(settings.reference, profile.prediction.sets):
            warn(doubt)
        return profile

    def sets(
        self,
        recording: Any,
        repetitions: str | Sequence[str] = "all",
        *,
        rate_hz: Rates | None = None,
        smoothing: bool | Smoothing = True,
        unknown: bool | None = None,
        reference: Any = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Find the sets of the exercises named in `repetitions`, and count the repetitions of each.

        `recording` is a file or a signal, as for `predict`. The result has the columns of `sets.csv`, then
        `range_of_motion_deg`, `likeness`, `sensor`, and `spans_s`: each repetition's start and end.

        `reference` is a supervised session of the same person, given as `recording` is. It adds
        `like_reference`, `range_share`, `tempo_share` and `fading`. A pressure mat adds `left_share`.
        """
        options, exercises = read_options("sets", rate_hz, reading), exercises_of(self, repetitions)
        rules = self.rules(smoothing, unknown=unknown)
        supervised = None
        if reference is not None:
            supervised = reference_of(self, by_sensor(self, reference), options, rules, rate_hz)
        sets = self._labelled(by_sensor(self, recording), options, rate_hz, rules, exercises).sets
        if supervised:
            sets = [supervised.compared(one) for one in sets]
        for doubt in doubts_of_comparison(supervised, sets):
            warn(doubt)
        return sets_frame(sets, compared=bool(supervised))

    def stream(
        self,
        rate_hz: Rates,
        *,
        sensors: Sequence[str] | None = None,
        unit: str | float | None = None,
        smoothing: bool | Smoothing = True,
        ambulatory: Sequence[str] | None = None,
        non_wear_min: float = NON_WEAR_RULE.minutes,
        sleep: bool | SleepMethod | None = None,
        unknown: bool | None = None,
        repetitions: str | Sequence[str] | None = None,
    ) -> Stream:
        """Label samples as they arrive: call `push` with each chunk, then `finish`.

        `sensors` are those that will be there, if a fusion model is to go without some. With
        `repetitions`, the stream's `sets()` gives the sets that have ended.
        """
        rules = self.rules(smoothing, ambulatory, None, non_wear_min, False, sleep, unknown)
        exercises = () if repetitions is None else exercises_of(self, repetitions)
        return Stream(self, list(sensors or self.sensors), rate_hz, unit, rules, exercises)

    def embed(self, windows: Any, *, unit: str | float | None = None) -> np.ndarray:
        """Return the embeddings `(windows, width)` of windows `(windows, channels, samples)`.

        That is the network's embedding or, with no network, the scaled features. With several sensors, give
        a dict.
        """
        with libraries_on_one_thread():
            return embeddings(self.pipeline, windows_of(self, by_sensor(self, windows), unit))

    def _labelled(
        self,
        data: Mapping[str, Any],
        options: ReadOptions,
        rate_hz: Rates | None,
        rules: Rules,
        exercises: Sequence[str] = (),
    ) -> Prediction:
        if not _is_recording(data, options, rate_hz):
            raise InputError("This needs a file, or a continuous signal. For a signal, pass rate_hz=.")
        feed = open_feed(self, data, options, rate_hz, with_gyroscope=bool(exercises))
        return label_recording(self, feed, rules, exercises, Cores(usable_cores()))


def _is_recording(data: Mapping[str, Any], options: ReadOptions, rate_hz: Rates | None) -> bool:
    return rate_hz is not None or any(describes_itself(given, options) for given in data.values())


def read_options(caller: str, rate_hz: Rates | None, reading: Mapping[str, Any]) -> ReadOptions:
    if stray := reading.keys() - set(READING):
        raise TypeError(f"{caller}() has no argument '{stray.pop()}'. For reading: {', '.join(READING)}.")
    return ReadOptions(rate_hz=None if isinstance(rate_hz, Mapping) else rate_hz, **reading)


def load(path: Path | str, network: type[Network] | None = None) -> Model:
    """Open a saved model, from its folder or its run's, or a ready model by its name.

    `wrist`, `thigh` and `back_exercises` mean the newest versions. `wrist-1` always means the same model.
    `network` is the class of your custom network. Such models need it, because har does not import code
    that a model file names.
    """
    return Model.load(path, network)
