"""Whether the stretches that `har review` suggests teach a model more than random ones.

A dataset's true labels stand in for the person, and the model has never seen the dataset. Windows are scored
one by one. `python -m benchmarks.suggestions [STUDY...]` needs the studies under $HAR_DATA.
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
from har.models.head import Encoding, Head, Labelled
from har.personalization.personal import GROUP, ONE_PERSON, Trust, from_labelled
from har.recordings.recording import Recording
from har.review.predicted import Predicted
from har.review.suggest import Stretches, next_stretch, stretches_of
from har.saved.conform import conform_recording
from har.threads import libraries_on_one_thread

MODEL, ASKED, SPLITS = "thigh-1", 20, 40
# One person's recording is dealt into blocks of this length, to ask about and to score in turn.
BLOCK_S = 120.0
# Other splits than those on which the settings were chosen.
FIRST_SEED = 1000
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


def _answerable(recording: Encoded) -> Stretches:
    """A person passes over what they cannot name. Both rules may do so, without using up a question."""
    stretches = stretches_of(recording.predicted)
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


def for_a_group(
    model: har.Model, recordings: Sequence[Encoded], rules: Mapping[str, Rule], seed: int
) -> dict[str, float]:
    """Half of the people are asked about, and the other half are scored."""
    random, people = np.random.default_rng(seed), sorted({each.subject for each in recordings})
    tested = set(random.permutation(people)[: len(people) // 2])
    test = _joined([each.windows for each in recordings if each.subject in tested])
    pool = {number: _answerable(each) for number, each in enumerate(recordings) if each.subject not in tested}
    heads = {name: _taught(model, recordings, rule(pool, random), GROUP) for name, rule in rules.items()}
    return {
        name: macro_f1(_counts(head, test))
        for name, head in {"before": model.pipeline.first_head, **heads}.items()
    }


def for_each_person(
    model: har.Model, recordings: Sequence[Encoded], rules: Mapping[str, Rule], seed: int
) -> dict[str, float]:
    """Half of a recording's blocks are asked about. The others are scored, over all people together."""
    random, counts = np.random.default_rng(seed), dict.fromkeys(["before", *rules], 0)
    for number, each in enumerate(recordings):
        is_asked = random.random(int(each.predicted.to_s[-1] // BLOCK_S) + 2) < 0.5
        stretches = _answerable(each)
        pool = Stretches._make(
            part[is_asked[(stretches.start_s // BLOCK_S).astype(int)]] for part in stretches
        )
        if len(pool.start_s) > ASKED:
            # A stretch may reach a little way into the next block, so a margin is kept.
            edges_s = each.start_s + np.array([[-1], [2]]) * model.preprocessing.window_s
            test = _rows(each.windows, ~is_asked[(edges_s.clip(min=0) // BLOCK_S).astype(int)].any(axis=0))
            heads = {
                name: _taught(model, recordings, rule({number: pool}, random), ONE_PERSON)
                for name, rule in rules.items()
            }
            for name, head in {"before": model.pipeline.first_head, **heads}.items():
                counts[name] += _counts(head, test)
    return {name: macro_f1(own) for name, own in counts.items()}


def _taught(model: har.Model, recordings: Sequence[Encoded], asked: Asked, trust: Trust) -> Head:
    assert model.memory
    window_s = model.preprocessing.window_s
    parts = [_within(recordings[number], span, window_s) for number, spans in asked.items() for span in spans]
    return from_labelled(model.pipeline.first_head, model.memory, _joined(parts), trust=trust)


def _counts(head: Head, test: Labelled) -> np.ndarray:
    return confusion(test.labels.numpy(), probabilities(head, test.encoding).argmax(1), head.classes)


def _within(recording: Encoded, span_s: tuple[float, float], window_s: float) -> Labelled:
    return _rows(
        recording.windows, (recording.start_s >= span_s[0]) & (recording.start_s + window_s <= span_s[1])
    )


def _rows(windows: Labelled, mask: np.ndarray) -> Labelled:
    rows = torch.from_numpy(mask)
    return Labelled(windows.encoding.rows(rows), windows.labels[rows])


def _joined(parts: Sequence[Labelled]) -> Labelled:
    return Labelled(
        Encoding.joined([part.encoding for part in parts]), torch.cat([part.labels for part in parts])
    )


def main(studies: Sequence[str]) -> None:
    model, rules = har.load(MODEL), {"random": at_random, "suggested": suggested}
    print("| Study | Taught for | Before | Random | Suggested | Suggested is better in |")
    print("|---|---|--:|--:|--:|--:|")
    for study in studies:
        recordings = list(encoded(model, study))
        # HAPT's recordings are too short to ask about 20 times.
        for whom, trial in {"a group": for_a_group, "each person": for_each_person}.items():
            if trial is for_a_group or study != "hapt":
                table = pd.DataFrame(
                    trial(model, recordings, rules, FIRST_SEED + seed) for seed in range(SPLITS)
                )
                means, better = (
                    " | ".join(f"{mean:.3f}" for mean in table.mean()),
                    table.suggested > table.random,
                )
                print(f"| {study} | {whom} | {means} | {better.sum()} of {len(table)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", har.InputWarning)
    with libraries_on_one_thread():
        main(sys.argv[1:] or list(SENSORS))
