"""Whether the stretches that `har review` suggests teach a model more than random ones.

A dataset's true labels stand in for the person. The model has never seen the dataset. Half of its people are
asked about, the model is adapted as by `har adapt --group`, and the other half are scored, window by window.
`python -m benchmarks.suggestions [STUDY...]` needs the studies under $HAR_DATA. The rule was chosen on HAPT.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch

import har
from benchmarks.recordings import labels_at, recordings_of
from benchmarks.validation.activities import RENAMED
from har.data.windows import Windows
from har.evaluation.scores import confusion, macro_f1
from har.models.encoding import labelled, probabilities
from har.models.head import Encoding, Labelled
from har.personalization.personal import from_labelled
from har.recordings.recording import Recording
from har.review.predicted import Predicted
from har.review.suggest import Stretches, next_stretch, stretches_of
from har.saved.conform import conform_recording
from har.threads import libraries_on_one_thread

MODEL, ASKED, SPLITS = "thigh-1", 20, 40
SENSORS = {"harth": "thigh", "har70": "thigh", "hapt": None}
Asked = Mapping[int, Sequence[tuple[float, float]]]
Rule = Callable[[Mapping[int, Stretches], np.random.Generator], Asked]


class Encoded(NamedTuple):
    """The windows of one recording that hold a single class, and what the page would know of it.

    `known_s` are the seconds whose true label is one of the classes.
    """

    subject: str
    start_s: np.ndarray
    windows: Labelled
    predicted: Predicted
    known_s: np.ndarray


def encoded(model: har.Model, study: str) -> Iterator[Encoded]:
    for recording in recordings_of(study, SENSORS[study]):
        ((_, signal),), (sensor,) = recording.signals.items(), model.sensors
        found = conform_recording(
            model, replace(recording, signals={sensor: signal}), model.rules(), Counter()
        )
        start_s = np.concatenate([each.start_s for each in found.windows])
        label = _labels(model, study, found.recording, start_s)
        rows = np.flatnonzero(label >= 0)
        arrays = {sensor: np.concatenate([each.arrays[sensor] for each in found.windows])}
        nobody = np.full(len(rows), "")
        windows = Windows(
            model.pipeline.sensors, model.classes, arrays, rows, nobody, nobody, start_s[rows], label[rows]
        )
        yield Encoded(
            recording.subject,
            start_s[rows],
            labelled(model.pipeline, windows),
            _predicted(model, recording),
            _known_s(model, study, found.recording),
        )


def _names(model: har.Model, study: str, recording: Recording) -> dict[str, str]:
    renamed = RENAMED.get(study, {})
    return {
        each.label: model.labelling.name(renamed.get(each.label, each.label)) for each in recording.intervals
    }


def _known_s(model: har.Model, study: str, recording: Recording) -> np.ndarray:
    seconds = np.arange(max(signal.time_s[-1] for signal in recording.signals.values())) + 0.5
    return seconds[np.isin(labels_at(recording, seconds, _names(model, study, recording)), model.classes)]


def _answerable(stretches: Stretches, recording: Encoded) -> Stretches:
    """A person passes over what they cannot name. Both rules may do so, without using up a question."""
    known_s = np.diff(np.searchsorted(recording.known_s, [stretches.start_s, stretches.end_s]), axis=0)[0]
    return Stretches._make(part[known_s >= 0.8 * (stretches.end_s - stretches.start_s)] for part in stretches)


def _labels(model: har.Model, study: str, recording: Recording, start_s: np.ndarray) -> np.ndarray:
    names = _names(model, study, recording)
    moments_s = np.linspace(0.1, model.preprocessing.window_s - 0.1, 11)
    each = np.array([labels_at(recording, start_s + moment_s, names) for moment_s in moments_s])
    pure = np.where((each == each[0]).all(axis=0), each[0], "")
    return np.array([model.classes.index(name) if name in model.classes else -1 for name in pure])


def _predicted(model: har.Model, recording: Recording) -> Predicted:
    (signal,) = recording.signals.values()
    frame = pd.DataFrame(signal.values, columns=list("xyz")).assign(t=signal.time_s - signal.time_s[0])
    rows = model.predict(frame, time_column="t", columns=list("xyz"), unit="g")
    label, names = pd.factorize(rows.predicted)
    columns = (rows[name].to_numpy(float) for name in ("confidence", "steps"))
    return Predicted.of(rows.start_s.to_numpy(), label, *columns, list(names), model.preprocessing.window_s)


def suggested(stretches: Mapping[int, Stretches], random: np.random.Generator) -> Asked:
    asked: dict[int, list[tuple[float, float]]] = {number: [] for number in stretches}
    for _ in range(ASKED):
        found = next_stretch(stretches, {number: np.reshape(own, (-1, 2)) for number, own in asked.items()})
        assert found
        asked[found.recording].append((found.start_s, found.end_s))
    return asked


def at_random(stretches: Mapping[int, Stretches], random: np.random.Generator) -> Asked:
    every = [
        (number, span)
        for number, own in stretches.items()
        for span in zip(own.start_s, own.end_s, strict=True)
    ]
    drawn = [every[at] for at in random.choice(len(every), ASKED, replace=False)]
    return {number: [span for owner, span in drawn if owner == number] for number in stretches}


def scores(
    model: har.Model, recordings: Sequence[Encoded], rules: Mapping[str, Rule], splits: int = SPLITS
) -> pd.DataFrame:
    """The macro-F1 before adapting and after each rule, with a row for each split of the people."""
    assert model.memory
    general, window_s, rows = model.pipeline.first_head, model.preprocessing.window_s, []
    stretches = [_answerable(stretches_of(each.predicted), each) for each in recordings]
    people = sorted({each.subject for each in recordings})
    for seed in range(splits):
        random = np.random.default_rng(seed)
        tested = set(random.permutation(people)[: len(people) // 2])
        test = _joined([each.windows for each in recordings if each.subject in tested])
        pool = {
            number: own for number, own in enumerate(stretches) if recordings[number].subject not in tested
        }
        heads = {"before": general}
        for name, rule in rules.items():
            taught = [
                _within(recordings[number], span, window_s)
                for number, spans in rule(pool, random).items()
                for span in spans
            ]
            heads[name] = from_labelled(general, model.memory, _joined(taught))
        rows.append(
            {
                name: macro_f1(
                    confusion(
                        test.labels.numpy(), probabilities(head, test.encoding).argmax(1), len(model.classes)
                    )
                )
                for name, head in heads.items()
            }
        )
    return pd.DataFrame(rows)


def _within(recording: Encoded, span_s: tuple[float, float], window_s: float) -> Labelled:
    rows = torch.from_numpy((recording.start_s >= span_s[0]) & (recording.start_s + window_s <= span_s[1]))
    return Labelled(recording.windows.encoding.rows(rows), recording.windows.labels[rows])


def _joined(parts: Sequence[Labelled]) -> Labelled:
    return Labelled(
        Encoding.joined([part.encoding for part in parts]), torch.cat([part.labels for part in parts])
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", har.InputWarning)
    print(
        "| Study | Before | Random | Suggested | Splits in which suggested is better |\n|---|--:|--:|--:|--:|"
    )
    for study in sys.argv[1:] or ("harth", "har70"):
        with libraries_on_one_thread():
            ready = har.load(MODEL)
            table = scores(ready, list(encoded(ready, study)), {"random": at_random, "suggested": suggested})
        means = " | ".join(f"{mean:.3f}" for mean in table.mean())
        print(f"| {study} | {means} | {(table.suggested > table.random).sum()} of {len(table)} |", flush=True)
