"""Filling a store from a dataset's recordings."""

import difflib
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from har.data.selection import chosen_subjects, described, title, with_channels, with_sensors
from har.data.settings import DataSettings, listed
from har.data.store.hdf5 import StoreWriter
from har.data.traces import recording_trace, subject_traces
from har.datasets.common.base import Reader, subjects_met
from har.errors import InputError, InputWarning, warn
from har.files import natural
from har.readers.folder.copies import Copies
from har.readers.source import ACCEPTED, REPAIRED
from har.recordings.labelling import Coverage, labelled_windows
from har.recordings.preprocessing import Preprocessing
from har.recordings.recording import Recording
from har.recordings.resampling import measured_rate_hz, nominal_rate_hz
from har.recordings.sensor import Sensor
from har.recordings.units import Reconciler
from har.recordings.windowing import Cut

RATE_RECORDINGS = 25
RATE_SAMPLES = 5_000_000


@dataclass(frozen=True)
class Target:
    """What a pool or a saved model asks of a dataset's recordings.

    `convert` turns each into any number of others, and `key` holds plain values that say how, for the cache.
    `units` are those to convert to, and `preprocessing` replaces the dataset's own.

    `cut` gives a recording's labelled windows, and `sensors` describes them if it adds channels. With a
    `scratch` folder, the store is built there and not cached, so that `cut` sees every recording. With
    `unlabelled`, all of a folder's files are read, and each one's trace is kept.
    """

    key: Any = None
    convert: Callable[[Recording], Sequence[Recording]] = lambda recording: [recording]
    units: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    preprocessing: Preprocessing | None = None
    cut: Callable[..., Iterator[tuple[str, Cut]]] = labelled_windows
    sensors: Mapping[str, Sensor] | None = None
    scratch: Path | None = None
    unlabelled: bool = False


def build_store(folder: Path, reader: Reader, root: Path, settings: DataSettings, target: Target) -> None:
    writer = StoreWriter(folder)
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            description = _Build(reader, root, settings, target).write(writer)
    except InputError:
        # They may be the explanation.
        for warning in caught:
            warnings.warn(warning.message, stacklevel=1)
        raise
    said = [str(warning.message) for warning in caught if issubclass(warning.category, InputWarning)]
    writer.finish(description | {"warnings": list(dict.fromkeys(said))})


class _Build:
    def __init__(self, reader: Reader, root: Path, settings: DataSettings, target: Target) -> None:
        self._reader, self._root, self._settings, self._target = reader, root, settings, target
        self._labelling = settings.labels(reader)
        self._copies, self._reconcile, self._coverage = Copies(), Reconciler(), Coverage()
        self._reconcile.units.update({sensor: list(units) for sensor, units in target.units.items()})
        self._labels: set[str] = set()
        self._traces: dict[str, list[str]] = {}

    def write(self, writer: StoreWriter) -> dict[str, Any]:
        """Return the description for the manifest."""
        recordings, dropped = self._recordings(), self._reader.dropped
        rate_is_known = self._settings.rate or self._target.preprocessing
        ahead = _first_recordings(recordings, 1 if rate_is_known else RATE_RECORDINGS)
        if not ahead:
            raise InputError(f"{self._root} holds no labelled recording{_reasons(dropped)}.")
        preprocessing = self._target.preprocessing or self._settings.preprocessing(
            _rates_hz(ahead, self._settings),
            tuple(name for name in self._reader.peak_scaled if name in ahead[0].signals),
        )
        sensors, first = _sensors(ahead[0], preprocessing), title(ahead[0])
        longest_s, seen = 0.0, {}
        while recording := ahead.popleft() if ahead else next(recordings, None):
            if set(recording.signals) != set(sensors) or _sensors(recording, preprocessing) != sensors:
                raise InputError(
                    f"{title(recording)} has {described(recording.signals.items())}, but {first} has "
                    f"{described(sensors.items())}. All recordings need the same sensors and channels. "
                    "data.sensors and data.channels can keep those that they share."
                )
            seen[recording.subject] = True
            if not writer.subjects:
                longest_s = max(longest_s, _duration_s(recording))
            for label, cut in self._target.cut(
                recording, preprocessing, dropped, self._labelling, self._coverage
            ):
                writer.add(recording.subject, recording.name, label, cut)
        if not self._target.unlabelled:
            self._check_classes()
        if not writer.subjects:
            raise self._no_windows(preprocessing, longest_s)
        if lost := [subject for subject in seen if subject not in writer.subjects]:
            window_s = preprocessing.window_s
            warn(f"These subjects give no window of {window_s:g} s, and are left out: {', '.join(lost)}.")
        study = str(self._root) if self._settings.simulate else self._reader.folder or str(self._root)
        labelled_s, covered_s = self._coverage.labelled_s, self._coverage.covered_s
        return {
            "preprocessing": preprocessing.to_json(),
            "sensors": {name: asdict(sensor) for name, sensor in (self._target.sensors or sensors).items()},
            "units": self._reconcile.units,
            "dropped": [[float(amount), *reason] for reason, amount in dropped.items() if amount],
            "coverage": [[label, labelled_s[label], covered_s[label]] for label in labelled_s],
            "duplicates": [list(duplicate) for duplicate in self._copies.found],
            "traces": {
                name: subject_traces(study, name, found, self._target.unlabelled)
                for name, found in self._traces.items()
            },
        }

    def _recordings(self) -> Iterator[Recording]:
        """Those of the chosen subjects, with the chosen sensors and channels, in one set of units."""
        sensors, channels = listed(self._settings.sensors), listed(self._settings.channels)
        met: set[tuple[str, str]] = set()
        for recording in self._reader.recordings(self._root):
            if not self._reader.wants(recording.subject):
                continue
            self._labels.update(interval.label for interval in recording.intervals)
            if sensors:
                recording = with_sensors(recording, sensors)
            if not self._target.unlabelled:
                self._check_for_copies(recording)
            # A long unlabelled file comes in pieces, and is known by its first.
            if not (self._target.unlabelled and (recording.subject, recording.name) in met):
                self._traces.setdefault(recording.subject, []).extend(recording_trace(recording))
            met.add((recording.subject, recording.name))
            if channels:
                recording = with_channels(recording, channels)
            yield from map(self._reconcile, self._target.convert(recording))
        chosen_subjects(sorted(subjects_met(self._reader), key=natural), self._settings.subjects)

    def _check_for_copies(self, recording: Recording) -> None:
        """A copy of what is dropped leaks nothing."""
        name, drop = self._labelling.name, self._labelling.drop
        if kept := [interval for interval in recording.intervals if name(interval.label) not in drop]:
            self._copies.check(replace(recording, intervals=kept))

    def _check_classes(self) -> None:
        labelling, known = self._labelling, {*self._labels, *self._reader.classes}
        problem = unknown_class("data.classes", list(labelling.classes), known) or unknown_class(
            "data.drop", labelling.drop, {*known, *labelling.classes.values()}
        )
        if problem and (self._settings.subjects or self._settings.simulate):
            warn(problem)  # Other subjects, or the real files, may have it.
        elif problem:
            raise InputError(problem)

    def _no_windows(self, preprocessing: Preprocessing, longest_s: float) -> InputError:
        window, reasons = f"data.window={preprocessing.window_s:g}", _reasons(self._reader.dropped)
        if not self._labels:
            return InputError(f"The recordings in {self._root} have no labels{reasons}.")
        if not self._coverage.labelled_s:
            return InputError(f"data.drop leaves no class. The data has: {', '.join(sorted(self._labels))}.")
        if not any(self._coverage.labelled_s.values()):
            return InputError(
                f"No label in {self._root} lies within its recording{reasons}. Check the labels' times."
            )
        if longest_s < preprocessing.window_s:
            return InputError(
                f"{window} is longer than every recording: the longest lasts {longest_s:.1f} s. "
                "Choose a shorter window, or pass data.pad=true."
            )
        return InputError(
            f"{window} is longer than every stretch with one label and no gap{reasons}. Choose a shorter "
            f"window, pass data.pad=true, or raise data.max_gap from {preprocessing.max_gap_s:g} s."
        )


def unknown_class(key: str, names: Sequence[str], known: set[str]) -> str | None:
    """A message about the first of `names` that is no class."""
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean '{close[0]}'?" if close else ""
            return f"{key}: there is no class '{name}'.{hint} Found: {', '.join(sorted(known, key=natural))}."
    return None


def _first_recordings(recordings: Iterator[Recording], count: int) -> deque[Recording]:
    first: deque[Recording] = deque()
    samples = 0
    while len(first) < count and samples < RATE_SAMPLES and (recording := next(recordings, None)):
        first.append(recording)
        samples += sum(len(signal.time_s) for signal in recording.signals.values())
    return first


def _rates_hz(recordings: deque[Recording], settings: DataSettings) -> dict[str, float]:
    """Each sensor's rate as set, or else the median of its own in these recordings."""
    rates = {}
    for name, signal in recordings[0].signals.items():
        if rate_hz := settings.frame_rate if signal.frame else settings.rate:
            rates[name] = rate_hz
            continue
        times = [each.signals[name].time_s[:RATE_SAMPLES] for each in recordings if name in each.signals]
        measured = sorted(filter(None, (measured_rate_hz(time_s, settings.max_gap) for time_s in times)))
        if not measured:
            raise InputError(
                f"{title(recordings[0])} has no two samples within {settings.max_gap:g} s "
                "of each other. Check its time column, or raise data.max_gap."
            )
        rates[name] = nominal_rate_hz(measured[len(measured) // 2])
    return rates


def _sensors(recording: Recording, preprocessing: Preprocessing) -> dict[str, Sensor]:
    return {name: preprocessing.sensor(name, recording.signals[name]) for name in preprocessing.rates_hz}


def _duration_s(recording: Recording) -> float:
    return min(float(np.ptp(s.time_s)) if len(s.time_s) else 0.0 for s in recording.signals.values())


def _reasons(dropped: Counter[tuple[str, str]]) -> str:
    lost = Counter(
        {key: amount for key, amount in dropped.items() if amount and key[0] not in (REPAIRED, ACCEPTED)}
    )
    reasons = [f"{amount:,.0f} {unit}: {why}" for (unit, why), amount in lost.most_common(5)]
    return f" (left out: {'; '.join(reasons)})" if reasons else ""
