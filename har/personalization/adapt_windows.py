"""The recordings of one person or of a group, as windows for a saved model."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from har.data.windows import Windows
from har.errors import InputError, warn
from har.models.heads.personal import Personal
from har.readers import ReadOptions
from har.readers.folder.files import first_few
from har.readers.folder.labels import Spellings
from har.readers.folder.reader import FolderReader
from har.readers.formats import plain_stem
from har.readers.source import ACCEPTED
from har.recordings.labelling import labelled_windows
from har.recordings.orientation import UP
from har.recordings.recording import Interval, Recording
from har.recordings.windowing import Cut
from har.saved.channels import signals_for
from har.saved.checks import check_scales, gravity_fault
from har.saved.conform import ConformedRecording, conform_recording
from har.saved.model import SavedModel
from har.signals.direction import DIRECTION, Walks
from har.signals.spans import within

UNLABELLED = -1
# A label that is this much like a class is more likely a slip than a new activity.
MISSPELT = 0.88
# More would take longer, and change little.
MOST_PER_CLASS, MOST_UNLABELLED = 400, 2000
NAME_SENSORS = "Name each file's sensor in the columns sensor and recording of labels.csv."


@dataclass(frozen=True)
class Whose:
    """With neither a `subject` nor `group`, the folder must hold one person."""

    subject: str | None = None
    group: bool = False


def read_people(
    model: SavedModel,
    root: Path,
    options: ReadOptions,
    layout: str | None,
    whose: Whose,
    use_labels: bool = True,
    progress: Callable[[int, int], None] = lambda done, count: None,
) -> tuple[Windows, int]:
    """The labelled windows or, where there are no labels, all of them with the label `UNLABELLED`.

    Their classes are those that the model was trained on, and then any that only these people have.
    The number is that of the labels that were accepted from a model.
    """
    if frames := [name for name, sensor in model.sensors.items() if sensor.frame]:
        raise InputError(
            f"The model takes frames from {frames[0]}, which a folder of recordings cannot hold."
        )
    options = replace(options, max_gap_s=model.preprocessing.max_gap_s)
    found_people: dict[str, None] = {}

    def wants(subject: str) -> bool:
        found_people[subject] = None
        return whose.subject in (None, subject)

    reader = FolderReader(
        root, options, layout, needs_subjects=False, needs_labels=False, wants=wants, progress=progress
    )
    classes = list(general_classes(model))
    sample, bare, has_labels = _Sample(model), [], False
    wearings: dict[str, _Wearing] = defaultdict(lambda: _Wearing(model))
    for recording in _chosen(reader.recordings(), whose, found_people, root):
        intervals = _intervals(model, classes, recording, root) if use_labels else []
        has_labels = has_labels or bool(intervals)
        if not intervals:
            bare.append(recording.name)
        if intervals or not has_labels:
            signals = signals_for(model, recording.signals, recording.name, options, NAME_SENSORS)
            ready = replace(recording, signals=signals, intervals=intervals or [Interval("")])
            found = conform_recording(model, ready, model.rules(), Counter())
            wearings[recording.subject if whose.group else ""].add(found)
            for label, cut in labelled_windows(
                found.recording, model.preprocessing, Counter(), tiles=found.cuts
            ):
                if intervals and label not in classes:
                    classes.append(label)
                sample.add(ready, classes.index(label) if intervals else UNLABELLED, cut)
    if has_labels and bare:
        warn(f"These recordings have no labels, and are left out: {first_few(bare)}.")
    elif use_labels and not has_labels:
        _warn_of_unread_labels(model, bare)
    if (windows := sample.windows(classes, has_labels)) is None:
        raise InputError(
            f"{root} has no {'labelled ' if has_labels else ''}stretch as long as the model's window of "
            f"{model.preprocessing.window_s:g} s. Record for longer."
        )
    for name, samples in windows.read().items():
        if fault := gravity_fault(model, name, samples, str(root)):
            raise InputError(fault)
        check_scales(model, name, samples, str(root))
    for subject, wearing in wearings.items():
        own = windows.subject == subject if whose.group else np.ones(len(windows), bool)
        windows = wearing.shared(windows, own, f"{root}, for {subject}," if subject else str(root))
    return windows, reader.dropped[ACCEPTED, ""]


def general_classes(model: SavedModel) -> tuple[str, ...]:
    """Without those that an earlier adaptation added."""
    head = model.pipeline.first_head
    return model.classes[: head.general.classes] if isinstance(head, Personal) else model.classes


def _warn_of_unread_labels(model: SavedModel, recordings: Sequence[str]) -> None:
    classes = {Spellings.key(name) for name in model.classes}
    for recording in recordings:
        parts = [Spellings.key(part) for part in (*Path(recording).parent.parts, plain_stem(Path(recording)))]
        if classes & set(parts):
            layout = "/".join("label" if part in classes else "*" for part in parts)
            warn(
                f"{recording} is named after a class, but no labels were read, so the gain will be small. "
                f"To take labels from the names, pass --layout '{layout}'."
            )
            return


def _chosen(
    recordings: Iterable[Recording], whose: Whose, found: dict[str, None], root: Path
) -> Iterator[Recording]:
    """`found` has the people whom paths and tables name, and gains those whom the recordings do."""
    subject = whose.subject
    for recording in recordings:
        if recording.subject:
            found[recording.subject] = None
        if subject is None and not whose.group and len(found) > 1:
            raise InputError(
                f"{root} holds more than one person ({first_few(list(found))}). Choose one with --subject "
                "NAME, or adapt to them all with --group."
            )
        if subject in (None, recording.subject):
            yield recording
    if subject is not None and subject not in found:
        way = f"Choose from: {', '.join(found)}" if found else "It names none, so leave out --subject"
        raise InputError(f"{root} has no subject {subject}. {way}.")


def _intervals(
    model: SavedModel, classes: Sequence[str], recording: Recording, root: Path
) -> Sequence[Interval]:
    """With each label spelt, renamed or dropped as in the model's training. Others stay as they are."""
    spellings = {
        Spellings.key(name): name for name in (*model.labelling.drop, *model.labelling.classes, *classes)
    }
    intervals = []
    for interval in recording.intervals:
        label, key = interval.label, Spellings.key(interval.label)
        if label not in classes and key in spellings:
            label = spellings[key] if spellings[key] in classes else model.labelling.name(spellings[key])
        elif label not in classes and (
            like := difflib.get_close_matches(key, map(Spellings.key, general_classes(model)), 1, MISSPELT)
        ):
            raise InputError(
                f"{root}: {recording.name} has the label '{label}', which the model does not know. "
                f"Did you mean '{spellings[like[0]]}'? Correct it, or name a new activity less alike."
            )
        if label not in model.labelling.drop:
            intervals.append(replace(interval, label=label))
    return intervals


class _Wearing:
    """The adapted model will meet whole days, in which every activity has the direction of the day's walking.

    So a recording with little steady walking of its own takes the direction of all the person's recordings.
    """

    def __init__(self, model: SavedModel) -> None:
        self._ambulatory, self._window_s = model.rules().roles.ambulatory, model.preprocessing.window_s
        self._steady: dict[str, dict[str, Walks]] = {name: {} for name in model.oriented}
        self._likely: dict[str, list[Walks]] = {name: [] for name in model.oriented}

    def add(self, found: ConformedRecording) -> None:
        """The general model may take an exercise for walking. The adapted one will not, so nor does this."""
        others = [each for each in found.recording.intervals if each.label not in ("", *self._ambulatory)]
        others_s = np.sort(np.array([(each.start_s, each.end_s) for each in others]).reshape(-1, 2), axis=0)
        for name, direction in found.conformed.directions.items():
            self._steady[name][found.recording.name] = steady = found.conformed.steady_walks[name]
            start_s = direction.walks.start_s
            likely = np.isin(start_s, steady.start_s) | ~within(others_s, start_s + self._window_s / 2)
            self._likely[name].append(Walks._make(part[likely] for part in direction.walks))

    def shared(self, windows: Windows, rows: np.ndarray, place: str) -> Windows:
        """`rows` marks this person's windows."""
        arrays = windows.read()
        for name, steady in self._steady.items():
            walks = Walks.joined(steady.values())
            up = (walks if _is_enough(walks) else Walks.joined(self._likely[name])).up()
            clips = [recording for recording, own in steady.items() if not _is_enough(own)]
            arrays[name][rows & np.isin(windows.recording, clips), -len(UP) :] = up[:, None]
            if not up.any():
                warn(
                    f"{place} holds no walking, which shows how the device is worn. "
                    "Add a minute of it, to gain more."
                )
        return replace(windows, arrays=arrays)


def _is_enough(walks: Walks) -> bool:
    return len(walks.start_s) >= DIRECTION.enough_walks


class _Sample:
    """Keeps the windows of each label that drew the lowest lots, so that days of them fit in memory."""

    def __init__(self, model: SavedModel) -> None:
        self._model, self._random = model, np.random.default_rng(0)
        self._kept: dict[int, dict[str | tuple[str], np.ndarray]] = {}
        self._seen = 0
        self._longest_s: dict[int, float] = {}

    def add(self, recording: Recording, label: int, cut: Cut) -> None:
        columns: dict[str | tuple[str], np.ndarray] = {
            "lot": self._random.random(len(cut)),
            "turn": self._seen + np.arange(len(cut)),
            "subject": np.full(len(cut), recording.subject),
            "recording": np.full(len(cut), recording.name),
            "start_s": cut.start_s,
            "label": np.full(len(cut), label),
            **{(name,): array for name, array in cut.arrays.items()},
        }
        self._seen += len(cut)
        length_s = float(np.ptp(cut.start_s)) + self._model.preprocessing.window_s
        self._longest_s[label] = max(length_s, self._longest_s.get(label, 0))
        if before := self._kept.get(label):
            columns = {key: np.concatenate([before[key], values]) for key, values in columns.items()}
        kept = columns["lot"].argsort()[: MOST_UNLABELLED if label == UNLABELLED else MOST_PER_CLASS]
        self._kept[label] = {key: values[kept] for key, values in columns.items()}

    def windows(self, classes: Sequence[str], labelled: bool) -> Windows | None:
        if not (parts := [part for label, part in self._kept.items() if (label != UNLABELLED) == labelled]):
            return None
        order = np.concatenate([part["turn"] for part in parts]).argsort()
        columns = {key: np.concatenate([part[key] for part in parts])[order] for key in parts[0]}
        return Windows(
            self._model.pipeline.sensors,
            tuple(classes),
            {name: columns[(name,)] for name in self._model.sensors},
            np.arange(len(order)),
            subject=columns["subject"],
            recording=columns["recording"],
            start_s=columns["start_s"],
            label=columns["label"],
            bouts_s={classes[label]: s for label, s in self._longest_s.items() if label != UNLABELLED},
        )
