"""Scoring a saved model on a labelled dataset, through the path that labels users' recordings."""

import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from har.data import traces
from har.data.load import Prepared, load
from har.data.notes import SHORTER
from har.data.store.build import Target
from har.data.windows import Windows
from har.errors import InputError, warn
from har.evaluation.examples import write_examples
from har.evaluation.fold import write_predictions
from har.evaluation.predictions import write_table
from har.evaluation.run_folder import FoldFolder, RunFolder
from har.evaluation.settings import Settings
from har.evaluation.timelines import SPAN_COLUMNS, spans_of
from har.inference.recording import timeline_of
from har.inference.timeline import MARKS
from har.models.recipe import recipe_values
from har.readers import DATA_KEYS, ReadOptions
from har.recordings.labelling import Coverage, Labelling, disjoint, interval_at, labelled_windows
from har.recordings.preprocessing import Preprocessing
from har.recordings.recording import Recording
from har.recordings.windowing import Cut
from har.report.writing import write_run_report
from har.saved import ready
from har.saved.channels import signals_for
from har.saved.checks import check_scales, gravity_fault
from har.saved.conform import ConformedRecording, conform_recording, without_direction
from har.saved.forward import probabilities
from har.saved.model import SavedModel
from har.saved.origin import SAMPLED_WINDOWS
from har.signals.direction import DIRECTION
from har.threads import libraries_on_one_thread

BATCH_WINDOWS = 4096
# They cut each labelled stretch by itself, calibrated nothing, and shared a direction among recordings.
FORMER_RELEASES = ("0.2", "0.3")


def settings_for(model: SavedModel, data: Mapping[str, Any], path_of: Callable[[str], Path]) -> Settings:
    """The run's settings. The model's weights are part of them, as `init`."""
    steps = model.preprocessing
    cut = {
        "window": steps.window_s,
        "overlap": steps.overlap_s,
        "rate": max(steps.rates_hz.values()),
        "lowpass": steps.lowpass_hz,
        "max_gap": steps.max_gap_s,
        "orient": False,  # The model's channels decide.
        "pad": steps.pad or data.get("pad", False),
    }
    settings = Settings(
        **recipe_values(model.recipe),
        data={**data, **cut},
        cv={"name": "evaluate"},
        validation=0,
        threads=1,
        budget="quick" if model.training.quick else "full",
        init=model.checksum(),
    )
    former = replace(settings, init=model.checksum(named=False))
    return former if RunFolder(former.folder(path_of)).release() in FORMER_RELEASES else settings


def scored_earlier(name: str, data: Mapping[str, Any], out: Path) -> tuple[SavedModel, Settings] | None:
    """The model and settings of the run in `out`, if it began when `name` meant an earlier version."""
    folder = RunFolder(out)
    for version in ready.meant_in(name, folder.release()):
        model = SavedModel.load(version)
        if folder.holds(settings := settings_for(model, data, lambda _: out)):
            return model, settings
    return None


def evaluate(model: SavedModel, settings: Settings, out: Path, memory_gb: float) -> dict[str, Any]:
    """Write a run folder whose one fold tests everyone, and return its summary."""
    folder = RunFolder(out)
    folder.check(settings)
    if (release := folder.release()) in FORMER_RELEASES:
        if folder.summary.exists():
            warn(
                f"{out} was scored by har {release}, whose windows were not always those of `har predict`. "
                "It is kept as it is. To score the model anew, choose another out=."
            )
            return folder.read_summary()
        shutil.rmtree(folder.folds, ignore_errors=True)
        folder.config.unlink()
        settings = replace(settings, init=model.checksum())
    model = replace(model, preprocessing=replace(model.preprocessing, pad=settings.data["pad"]))
    with tempfile.TemporaryDirectory(prefix="har-", ignore_cleanup_errors=True) as scratch:
        as_predicted = _AsPredicted(model, f"data={settings.data['name']}")
        with libraries_on_one_thread():
            prepared = load(settings.data, memory_gb, as_predicted.target(Path(scratch)))
        return _score(model, settings, folder, prepared, as_predicted)


def _score(
    model: SavedModel, settings: Settings, folder: RunFolder, prepared: Prepared, as_predicted: "_AsPredicted"
) -> dict[str, Any]:
    windows, class_notes = _shared_classes(model, prepared.windows)
    independent, leak_notes = traces.independence(
        windows, settings.data["name"], model.training.data, model.training.traces
    )
    notes = [
        *([f"The model is {model.version}{', adapted' if model.adapted else ''}."] if model.version else []),
        *leak_notes,
        *class_notes,
        *model.training.cautions,
        *_signal_notes(model, windows),
        *as_predicted.notes(),
    ]
    folder.claim(settings, prepared.fingerprint)
    with folder.lock("fold0"), folder.drafting(0) as draft:
        started, fold = time.perf_counter(), FoldFolder(draft)
        batches = (windows[first : first + BATCH_WINDOWS] for first in range(0, len(windows), BATCH_WINDOWS))
        with libraries_on_one_thread():
            found = np.concatenate([probabilities(model.pipeline, batch.read()) for batch in batches])
        elapsed_s = time.perf_counter() - started
        write_predictions(fold.predictions, 0, windows, {model.recipe.heads[0]: found})
        fold.timeline.unlink(missing_ok=True)
        if tables := list(
            _timelines(model, as_predicted.timelines, prepared, bool(settings.data.get("subjects")))
        ):
            write_table(fold.timeline, pd.concat(tables)[list(SPAN_COLUMNS)])
        fold.write_record(
            {
                "fold": 0,
                "train_subjects": [],
                "validation_subjects": [],
                "test_subjects": windows.subjects,
                "train_windows": 0,
                "parameters": model.pipeline.parameter_count,
                "epochs": 0,
                "validation_macro_f1": None,
                "subject_independent": independent,
                "predict_ms_per_window": 1000 * elapsed_s / len(windows),
                "notes": notes,
            }
        )
    with folder.lock():
        # The window is the model's own.
        summary = folder.collect(settings, 1, [note.replace(SHORTER, "") for note in prepared.notes])
        folder.examples.unlink(missing_ok=True)
        write_examples(folder.examples, windows)
        write_run_report(folder.path)
    return summary


class _Seconds(NamedTuple):
    """A recording's labelled seconds, each with an index into `labels` and the timeline's label and bout."""

    subject: str
    recording: str
    labels: list[str]
    second: np.ndarray
    true: np.ndarray
    predicted: np.ndarray
    bout: np.ndarray


class _AsPredicted:
    """Conforms each recording of a dataset as `har predict` would its file, and keeps its timeline."""

    def __init__(self, model: SavedModel, place: str) -> None:
        self._model, self._place, self._rules = model, place, model.rules()
        self.timelines: list[_Seconds] = []
        self._recordings = self._without_direction = 0

    def target(self, scratch: Path) -> Target:
        steps, sensors = self._model.preprocessing, self._model.pipeline.sensors
        in_order = {name: sensors[name] for name in steps.rates_hz}
        return Target(
            convert=self._convert, preprocessing=steps, cut=self._cut, sensors=in_order, scratch=scratch
        )

    def notes(self) -> Iterator[str]:
        if self._without_direction:
            yield (
                f"{self._without_direction:,} of {self._recordings:,} recordings hold no walking, so they "
                "are labelled without the direction of wear, as `har predict` would label them. "
                f"{without_direction(self._model)}"
            )

    def _convert(self, recording: Recording) -> list[Recording]:
        lone = len(self._model.sensors) == 1
        way_out = "Choose one with data.sensors=[<name>]." if lone else "The names must agree."
        signals = signals_for(
            self._model, recording.signals, self._place, ReadOptions(spell=DATA_KEYS), way_out
        )
        return [replace(recording, signals=signals)]

    def _cut(
        self,
        recording: Recording,
        preprocessing: Preprocessing,
        dropped: Counter[tuple[str, str]],
        labelling: Labelling,
        coverage: Coverage,
    ) -> Iterator[tuple[str, Cut]]:
        found = conform_recording(self._model, recording, self._rules, dropped)
        if found.windows:
            self._recordings += 1
            walks = map(found.conformed.walks_behind, found.conformed.directions)
            self._without_direction += any((each < DIRECTION.least_walks).all() for each in walks)
            self._keep_timeline(found, labelling)
        return labelled_windows(found.recording, preprocessing, dropped, labelling, coverage, found.cuts)

    def _keep_timeline(self, found: ConformedRecording, labelling: Labelling) -> None:
        recording = found.recording
        intervals = disjoint(
            [replace(each, label=labelling.name(each.label)) for each in recording.intervals]
        )
        # Smoothing over a clip of one activity would be a leak.
        if len({each.label for each in intervals}) < 2:
            return
        if timeline := timeline_of(self._model, found.conformed, found.windows, self._rules):
            last_s = min(signal.time_s[-1] for signal in recording.signals.values())
            bounds_s = np.array([(each.start_s, min(each.end_s, last_s)) for each in intervals])
            second = np.concatenate(
                [np.arange(*np.ceil(its_s - 0.5 - 1e-6), dtype=int) for its_s in bounds_s]
            )
            if recording.labels_by_sample:
                second = second[np.isin(second, np.floor(next(iter(recording.signals.values())).time_s))]
            rows = timeline.nearest(second + 0.5)
            self.timelines.append(
                _Seconds(
                    recording.subject,
                    recording.name,
                    [each.label for each in intervals],
                    second,
                    interval_at(bounds_s, second + 0.5),
                    timeline.label[rows],
                    np.append(0, np.cumsum(np.diff(timeline.label) != 0))[rows],
                )
            )


def _timelines(
    model: SavedModel, found: list[_Seconds], prepared: Prepared, chosen_subjects: bool
) -> Iterator[pd.DataFrame]:
    """The seconds whose class the model has. A pool renames classes and chooses subjects only now."""
    labelling, names = prepared.labelling, np.array([*model.classes, *MARKS], object)
    rename = labelling.name if prepared.windows.pooled else str
    subjects = set(prepared.windows.subjects)
    for each in found:
        labels = [rename(label) for label in each.labels]
        codes = np.array([-1 if name in labelling.drop else _code_of(model, name) for name in labels])
        true = codes[each.true]
        kept = (each.true >= 0) & (true >= 0)
        if kept.any() and len(set(labels)) > 1 and (each.subject in subjects or not chosen_subjects):
            table = spans_of(
                each.second[kept], names[true[kept]], names[each.predicted[kept]], each.bout[kept]
            )
            yield table.assign(subject=each.subject, recording=each.recording)


def _code_of(model: SavedModel, name: str) -> int:
    """The model's class for one of the data's, or -1."""
    known = {own.casefold(): code for code, own in enumerate(model.classes)}
    known |= {own: code for code, own in enumerate(model.classes)}
    spellings = (name, model.labelling.classes.get(name, name), name.casefold())
    return next((known[spelling] for spelling in spellings if spelling in known), -1)


def _shared_classes(model: SavedModel, windows: Windows) -> tuple[Windows, list[str]]:
    """The windows whose class the model has, labelled with the model's classes."""
    codes = np.array([_code_of(model, name) for name in windows.classes])
    only_data = [name for name, code in zip(windows.classes, codes, strict=True) if code < 0]
    only_model = [name for code, name in enumerate(model.classes) if code not in codes]
    label = codes[windows.label]
    if (label < 0).all():
        raise InputError(
            f"The model and the data share no class. The model has {', '.join(model.classes)}. The data has "
            f"{', '.join(windows.classes)}. Match them with 'data.classes={{<data's>:<model's>,...}}'."
        )
    notes = []
    if only_data:
        notes.append(
            f"Only the data has these classes, so their windows ({(label < 0).mean():.0%} of all) are not "
            f"scored: {', '.join(only_data)}. data.classes can rename them to the model's."
        )
    if only_model:
        notes.append(
            f"Only the model has these classes, so predicting one is an error: {', '.join(only_model)}."
        )
    return replace(windows, classes=model.classes, label=label)[label >= 0], notes


def _signal_notes(model: SavedModel, windows: Windows) -> Iterator[str]:
    """Of values in another unit than the training data's."""
    for name, samples in windows[:: max(len(windows) // SAMPLED_WINDOWS, 1)].read().items():
        check_scales(model, name, samples, "The data")
        if fault := gravity_fault(model, name, samples, f"The data of {name}"):
            yield fault
