"""Reading a user's folder, for training and for adapting."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from har.errors import InputError, InputWarning, warn
from har.readers import Contents, Detected, FileReader, ReadOptions
from har.readers.folder.description import Description, FolderSurvey
from har.readers.folder.files import NOTES, parse_layout
from har.readers.folder.label_times import intervals_of
from har.readers.folder.labels import LabelRow, Spellings
from har.readers.folder.plan import SENSOR, Take, chosen_sensors
from har.readers.folder.takes import (
    as_one_device,
    by_subject,
    column_intervals,
    cut,
    joined_segments,
    pieces,
    shifts_of,
)
from har.readers.source import ACCEPTED, REPAIRED, NoSamples
from har.recordings.recording import Interval, Recording, Signal

WARNINGS_SHOWN = 5
CLIP_S = 20
"""A shorter recording may be all swings or jumps, which hide gravity."""


class FolderReader:
    """Subjects and labels come from a table of labels and from paths; what those leave open, from columns.

    Without `needs_subjects`, a recording whose subject is not given has the subject "". Without
    `needs_labels`, one whose labels are not given has no intervals. `tell` is told how each sensor is read.
    The files of a subject that `wants` turns down are not read. `progress` is told how many recordings
    have been read, of how many.
    """

    def __init__(
        self,
        root: Path,
        options: ReadOptions,
        layout: str | None = None,
        needs_subjects: bool = True,
        needs_labels: bool = True,
        dropped: Counter[tuple[str, str]] | None = None,
        tell: Callable[[str], None] = lambda _: None,
        description: Description | None = None,
        wants: Callable[[str], bool] = lambda _: True,
        progress: Callable[[int, int], None] = lambda done, count: None,
    ) -> None:
        self.root, self.options, self.description = root, options, description or Description()
        self.needs_subjects, self.needs_labels = needs_subjects, needs_labels
        self.dropped = Counter() if dropped is None else dropped
        self._survey = FolderSurvey(root, self.description, parse_layout(layout, options), options)
        self._tell, self._wants, self._progress = tell, wants, progress
        self._readers: dict[str, FileReader] = {}
        self._first: dict[str, tuple[Path, Detected]] = {}
        self._outside: dict[LabelRow, str] = {}
        self._inside: set[LabelRow] = set()
        self._label_column = ""

    def recordings(self) -> Iterator[Recording]:
        takes = sorted(self._survey.takes(self.needs_subjects), key=lambda t: (t.subject or "", t.name))
        labels = [take.label for take in takes] + [row.label for take in takes for _, row in take.rows]
        self._subjects = Spellings("subject", (take.subject for take in takes))
        self._labels = Spellings("label", labels)
        wanted = [take for take in takes if not take.subject or self._wants(self._subjects(take.subject))]
        repeats, found, labelled = _Repeats(), False, False
        for done, take in enumerate(wanted):
            self._progress(done, len(wanted))
            with repeats.limited():
                recordings = list(self._recordings(take)) if take.rows else self._unless_notes(take)
            found = found or bool(recordings)
            labelled = labelled or any(recording.intervals for recording in recordings)
            yield from recordings
        outside = [message for row, message in self._outside.items() if row not in self._inside]
        if not found and len(wanted) == len(takes):
            raise InputError(f"{self.root} holds no recording that har reads.")
        if found and self.needs_labels and not labelled:
            raise self._no_labels(outside)
        with repeats.limited():
            for message in outside:
                warn(message)
        repeats.sum_up()

    def _no_labels(self, outside: list[str]) -> InputError:
        if outside:
            return InputError(f"Every label lies outside its recording. {outside[0]} Check the times.")
        if self._label_column:
            return InputError(
                f"{self._label_column} is empty, so nothing is labelled. Fill it in, or name another column "
                f"with {self.options.spell('label_column', '<column>')}."
            )
        table = next(iter(self._survey.tables), self.root)
        return InputError(f"The label column of {table} is empty, so nothing is labelled. Fill it in.")

    def _unless_notes(self, take: Take) -> list[Recording]:
        """No one listed this file, so it may be something other than a recording."""
        paths = [path for paths in take.files.values() for path in paths]
        try:
            return list(self._recordings(take))
        except InputError as error:
            if len(paths) > 1 or not (isinstance(error, NoSamples) or NOTES.search(paths[0].name)):
                raise
            warn(f"{take.name} is left out. {error}")
            self.dropped["files", "not a recording"] += 1
            return []

    def _recordings(self, take: Take) -> Iterator[Recording]:
        files = self._read(take)
        for repair in (repair for file in files.values() for repair in file.summary.repairs):
            self.dropped[REPAIRED, repair.fault] += repair.minutes  # type: ignore[assignment]
        lead, first = next(iter(files.items()))
        has_subjects = first.subjects is not None and len(take.files) == 1
        self._check_described(take, has_subjects, first.labels is not None)
        shifts_s = shifts_of(take.name, files)
        listed_intervals = self._listed_intervals(take, files, shifts_s)
        realign = bool(self.description.pattern or self.description.groups)
        for number, piece in enumerate(pieces(take.name, files, shifts_s, realign)):
            parts = {name: cut(files[name].signal, *piece[name]) for name in files}
            owners: Mapping[str, slice | np.ndarray]
            if take.subject is None and has_subjects and first.subjects is not None:
                owners = by_subject(first.subjects[piece[lead][0]], self._subjects, self.dropped)
            else:
                owners = {self._subjects(take.subject or ""): slice(None)}
            for subject, rows in owners.items():
                own = {lead: cut(parts[lead], rows)}
                for name in list(files)[1:]:
                    own[name] = self._of_subject(parts[name], files[name], piece[name][0], subject, take)
                intervals = listed_intervals
                if intervals is None and first.labels is not None:
                    cells = first.labels[piece[lead][0]][rows]
                    intervals = column_intervals(cells, own[lead].time_s, self._labels)
                    self._label_column = f"The label column '{first.detected.label_column}' of {take.name}"
                name = f"{take.name}#{number + 1}" if number else take.name
                by_sample = listed_intervals is None
                yield Recording(subject, name, self._as_described(own), intervals or (), by_sample)

    def _of_subject(self, part: Signal, file: Contents, rows: slice, subject: str, take: Take) -> Signal:
        """A further sensor's share of a table that holds several subjects."""
        if take.subject is not None or file.subjects is None or len(take.files) > 1:
            return part
        return cut(part, by_subject(file.subjects[rows], self._subjects, Counter()).get(subject, slice(0)))

    def _as_described(self, signals: Mapping[str, Signal]) -> Mapping[str, Signal]:
        signals = {name: signals[name] for name in chosen_sensors(signals, self.description.sensors)}
        if device := self.description.device:
            return {device: as_one_device(signals, self.options.max_gap_s)}
        return signals

    def _read(self, take: Take) -> dict[str, Contents]:
        """Each sensor's samples, with its segments joined."""
        segments = defaultdict(list)
        for name, paths in take.files.items():
            for path in paths:
                for sensor, file in self._sensors_in(path, name).items():
                    segments[sensor].append(self._alike(sensor, path, file))
        return {sensor: joined_segments(files) for sensor, files in segments.items()}

    def _sensors_in(self, path: Path, sensor: str) -> Mapping[str, Contents]:
        groups = self.description.groups
        if groups and sensor != SENSOR:
            raise InputError(
                f"{path} is the file of the sensor {sensor}, so data.columns cannot group it into sensors. "
                "Give data.columns as a plain list."
            )
        if sensor not in self._readers:
            chosen = groups and {
                name: groups[name] for name in chosen_sensors(groups, self.description.sensors)
            }
            options = replace(self.options, sensor=None if sensor == SENSOR else sensor)
            self._readers[sensor] = FileReader(options, chosen)
        reader = self._readers[sensor]
        return reader.read_sensors(path) if groups else {sensor: reader.read(path)}

    def _check_described(self, take: Take, has_subjects: bool, has_labels: bool) -> None:
        has_label = take.label or has_labels or any(row.label is not None for _, row in take.rows)
        for what, known, needed in (
            ("subject", take.subject is not None or has_subjects, self.needs_subjects),
            ("label", has_label, self.needs_labels),
        ):
            if known or not needed:
                continue
            spell = self.options.spell
            if self._survey.tables:
                way = f"Add a {what} column to {next(iter(self._survey.tables))}"
            elif self.description.pattern:
                way = f"Put {{{what}}} in data.pattern, or give a table with data.labels_file"
            else:
                way = (
                    f"Add {self.root / 'labels.csv'} with the columns file,subject,label, or pass "
                    f"{spell('layout', 'label/subject')} (or subject/label) if the folders and files are so "
                    "named"
                )
            raise InputError(
                f"{next(iter(take.files.values()))[0]} has no {what}. {way}. If a column holds it, pass "
                f"{spell(f'{what}_column', '<column>')}."
            )

    def _alike(self, sensor: str, path: Path, file: Contents) -> Contents:
        """The file with the channels of this sensor's first file."""
        if sensor not in self._first:
            self._first[sensor] = path, file.detected
            self._tell(_reading_of(path, file))
        first_path, first = self._first[sensor]
        if not set(first.channels) <= set(file.signal.channels):
            raise InputError(
                f"{path} has the channels {', '.join(file.signal.channels)}, but {first_path} has "
                f"{', '.join(first.channels)}. Choose the ones they share with "
                f"{self.options.spell('columns', '<x>,<y>,<z>')}. If they are different sensors, say so in "
                "labels.csv, or with {sensor} in a pattern."
            )
        if len(file.signal.channels) > len(first.channels):
            warn(
                f"Some files have more channels than {first_path}. Only {', '.join(first.channels)} are used."
            )
        is_clip = self.options.unit and file.summary.duration_s < CLIP_S
        if {file.detected.gravity, first.gravity} == {True, False} and not is_clip:
            warn(f"Of {first_path} and {path}, only one shows gravity. Were they recorded in the same way?")
        if file.signal.channels == first.channels:
            return file
        return replace(file, signal=file.signal.with_channels(first.channels))

    def _listed_intervals(
        self, take: Take, files: Mapping[str, Contents], shifts_s: Mapping[str, float]
    ) -> list[Interval] | None:
        """The intervals that the path or the table of labels gives, or None if neither speaks of labels."""
        if take.label:
            return [Interval(self._labels(take.label))]
        if all(row.label is None for _, row in take.rows):
            return None
        by_sensor = defaultdict(list)
        for sensor, row in take.rows:
            if row.label:
                by_sensor[sensor if sensor in files else next(iter(files))].append(row)
        intervals = []
        for sensor, rows in by_sensor.items():
            summary, shift_s = files[sensor].summary, shifts_s[sensor]
            since = f" from {summary.start}" if summary.start else ""
            for row, spans in zip(rows, intervals_of(rows, files[sensor], self.options), strict=True):
                intervals += [
                    Interval(self._labels(row.label or ""), a + shift_s, b + shift_s) for a, b in spans
                ]
                if spans:
                    self._inside.add(row)
                    if row.is_accepted:
                        self.dropped[ACCEPTED, ""] += 1
                else:
                    name = row.file or take.name
                    self._outside[row] = (
                        f"{row.place} lies outside {name}, which lasts {summary.duration_s:.1f} s{since}."
                    )
        return list(dict.fromkeys(intervals))


def _reading_of(path: Path, file: Contents) -> str:
    found = file.detected
    unit = f"unit {found.unit}" if found.unit else "no accelerometer"
    return (
        f"{path}: channels {', '.join(found.channels)} from {', '.join(found.columns)}; {unit}; "
        f"{file.summary.rate_hz:.4g} Hz; clock: {found.clock}"
    )


class _Repeats:
    """Shows the first few warnings of each line of code, so that a thousand alike do not bury the rest."""

    def __init__(self) -> None:
        self._given: dict[tuple[str, int], dict[str, None]] = defaultdict(dict)

    @contextmanager
    def limited(self) -> Iterator[None]:
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
                yield
        finally:
            for warning in caught:
                given = self._given[warning.filename, warning.lineno]
                if str(warning.message) not in given and len(given) < WARNINGS_SHOWN:
                    warnings.warn(warning.message, stacklevel=1)
                given[str(warning.message)] = None

    def sum_up(self) -> None:
        for given in self._given.values():
            if len(given) > WARNINGS_SHOWN:
                warn(f"{len(given) - WARNINGS_SHOWN:,} more warnings are like this one: {list(given)[-1]}")
