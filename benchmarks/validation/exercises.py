"""Exercises: named in MEx, not found in daily life, and found, counted and compared in a gym."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sklearn.metrics import f1_score, roc_auc_score

import har
from benchmarks.ready.build import DATA, as_ready
from benchmarks.ready.training import fitted, run_of, training_of, unseen_by
from benchmarks.recordings import recordings_of, table_of
from benchmarks.validation.figures import Figure, score, share
from har.datasets.mex import EXERCISES
from har.datasets.ulift import REST, CountedSet, counted_sets
from har.recordings.recording import Recording
from har.saved import ready
from har.signals.repetitions.description import ExerciseSet
from har.signals.repetitions.reference import comparison, unlike_in
from har.signals.repetitions.rule import REPETITIONS

VERSION = ready.versions()["back_exercises"][0]
DAILY_LIFE = {"harth": "HARTH", "har70": "HAR70+"}
OWN = ("data=mex_act",)
GYM = (
    "data=ulift",
    "data.rest=own",
    "data.rate=25",
    "data.overlap=2.5",
    "trainer.max_epochs=10",
    "cv.folds=4",
)
# By the fold's number, even or odd.
HALVES = ("People used for tuning", "Held-out people")
NEAR_VARIANTS = ({"push press", "military press"}, {"squat", "back squat"}, {"good morning", "back squat"})
# In samples at 12.5 Hz.
SLOW_BLUR = 1.5


def laboratory(runs: Path) -> Iterator[Figure]:
    """MEx's people, each by the model of the fold that left them out."""
    run = run_of(VERSION, runs)
    models, rows = unseen_by(run), run.predictions.query("label != @REST")
    each_f1 = dict(
        zip(EXERCISES, f1_score(rows.label, rows.predicted, labels=EXERCISES, average=None), strict=True)
    )
    macro_f1 = score(float(np.mean([*each_f1.values()])))
    yield Figure("exercises", "Macro-F1 of the seven, in windows (MEx)", VERSION, macro_f1)
    found = Counter[tuple[str, str]]()
    for recording in recordings_of("mex_act"):
        exercise = recording.intervals[0].label
        sets = _profile(as_ready(models[f"mex/{recording.subject}"], VERSION), recording).prediction.sets
        found[exercise, "With a set of it"] += any(one.predicted == exercise for one in sets)
        found[exercise, "With a set of another"] += any(one.predicted != exercise for one in sets)
        found[exercise, "Recordings"] += 1
    for name in EXERCISES:
        yield Figure("each exercise", name, "F1 of windows", score(each_f1[name], 2))
        for column in ("Recordings", "With a set of it", "With a set of another"):
            yield Figure("each exercise", name, column, str(found[name, column]))
    yield from _by_movement({name: model for name, model in models.items() if name.startswith("mex/")})
    nights = ((as_ready(models[f"ichi14/{each.subject}"], VERSION), each) for each in recordings_of("ichi14"))
    yield from _false_figures("nights at the wrist, ICHI14", _false_sets(nights))


def _by_movement(models: dict[str, har.Model]) -> Iterator[Figure]:
    """MEx's windows, with the noise of another study's still thighs, or without a part of their movement."""
    data = har.dataset("back_exercises", ["data.rest=null", "data.orient=false", "data.studies.ichi14=null"])
    daily = har.dataset("har70", ["data.sensors=[thigh]", "data.window=10", "data.rate=12.5"])
    (windows,), (others,) = data.windows.values(), daily.windows.values()
    noise = np.random.default_rng(0).choice(others[_is_still(others)], len(windows))
    noise -= noise.mean(axis=2, keepdims=True)
    slow = gaussian_filter1d(windows, SLOW_BLUR, axis=2)

    def predicted(changed: np.ndarray) -> np.ndarray:
        found = np.empty(len(changed), object)
        for subject, model in models.items():
            found[data.subjects == subject] = model.predict(changed[data.subjects == subject]).predicted
        return found

    for measure, changed in (
        ("The same, with another study's noise added", windows + noise),
        ("The same, with that noise in place of all above about 1 Hz", slow + noise),
    ):
        f1 = f1_score(data.labels, predicted(changed), labels=EXERCISES, average="macro")
        yield Figure("exercises", measure, VERSION, score(f1))
    frozen = windows - slow + slow.mean(axis=2, keepdims=True)
    for measure, labels in (
        ("MEx's windows without their slow movement, called rest", predicted(frozen)),
        ("MEx's windows in which the thigh is still, called rest", predicted(windows)[_is_still(windows)]),
    ):
        yield Figure("exercises", measure, VERSION, share(float(np.mean(labels == REST))))


def _is_still(windows: np.ndarray) -> np.ndarray:
    return np.sqrt(windows.var(axis=2).sum(axis=1)) < REPETITIONS.least_swing_g


def daily_life(runs: Path) -> Iterator[Figure]:
    for study, name in DAILY_LIFE.items():
        model = as_ready(
            fitted(training_of(VERSION), runs / f"{VERSION}-{study}", no_rest_from=[study]), VERSION
        )
        yield from _false_figures(name, _false_sets((model, each) for each in recordings_of(study, "thigh")))


def _false_figures(study: str, values: tuple[str, str]) -> Iterator[Figure]:
    yield Figure("exercises", f"False sets an hour ({study})", VERSION, values[0])
    yield Figure("exercises", f"Time called an exercise ({study})", VERSION, values[1])


def own_models(runs: Path) -> Iterator[Figure]:
    """The default network on MEx's thighs, as a user would train it."""
    for method, more in (("With `data.rest=thigh`", ["data.rest=thigh"]), ("Without", [])):
        model = fitted([*OWN, *more], runs / f"own-exercises-{len(more)}", no_rest_from=list(DAILY_LIFE))
        sets_an_hour, exercising = _false_sets((model, each) for each in recordings_of("har70", "thigh"))
        yield Figure("own exercises", "False sets an hour (HAR70+)", method, sets_an_hour)
        yield Figure("own exercises", "Time called an exercise (HAR70+)", method, exercising)


def _false_sets(unseen: Iterable[tuple[har.Model, Recording]]) -> tuple[str, str]:
    sets, minutes = 0, Counter[str]()
    for model, recording in unseen:
        profile = _profile(model, recording)
        sets += sum(one.repetitions > 0 for one in profile.prediction.sets)
        for day in profile.to_dict()["days"]:
            minutes.update(day["minutes"])
    hours = minutes.total() / 60
    return f"{sets / hours:.2f} ({sets} in {hours:.1f} h)", share(1 - minutes[REST] / minutes.total())


class Matched(NamedTuple):
    """A true set, and the longest of the sets that were found mostly within it."""

    subject: str
    day: str
    true: CountedSet
    found: ExerciseSet | None


def gym(runs: Path) -> Iterator[Figure]:
    run = run_of("gym", runs, GYM)
    models, folds = unseen_by(run), run.predictions.groupby("subject").fold.first()
    matched, false_sets, rest_h = defaultdict(list), Counter[str](), Counter[str]()
    for recording, true_sets in counted_sets(DATA / "ulift"):
        half, end_s = HALVES[folds[recording.subject] % 2], recording.signals["wrist"].time_s[-1]
        found = _profile(models[recording.subject], recording).prediction.sets
        rests = [each for each in recording.intervals if each.label == REST]
        false_sets[half] += sum(_lies_in(one, rests) for one in found)
        rest_h[half] += sum(min(each.end_s, end_s) - each.start_s for each in rests) / 3600
        for true in true_sets:
            inside = [one for one in found if _lies_in(one, [true])]
            longest = max(inside, key=lambda one: one.repetitions, default=None)
            matched[half].append(Matched(recording.subject, recording.name.rpartition("_")[0], true, longest))
    for half in reversed(HALVES):
        false = f"{false_sets[half] / rest_h[half]:.2f} ({false_sets[half]} in {rest_h[half]:.1f} h)"
        cells = _found(matched[half]) | {"False sets an hour of rest": false} | _compared(matched[half])
        yield from (Figure("gym", measure, half, value) for measure, value in cells.items())


def _found(matched: Sequence[Matched]) -> dict[str, str]:
    seen = [(each.true, each.found) for each in matched if each.found]
    named = sum(found.predicted == true.exercise for true, found in seen)
    counted = np.mean([abs(found.repetitions - true.repetitions) <= 1 for true, found in seen])
    guessed = np.mean([abs(10 - true.repetitions) <= 1 for true, _ in seen])
    return {
        "Sets": f"{len(matched):,}",
        "Found, with the right exercise": share(named / len(matched)),
        "Of those found, counted within one": share(float(counted)),
        "The same, by always guessing 10": share(float(guessed)),
    }


def _compared(matched: Sequence[Matched]) -> dict[str, str]:
    """Each pair is of one person on two days."""
    by_subject, same, variants, usual = defaultdict(list), [], [], []
    for each in matched:
        if each.found:
            by_subject[each.subject].append(each)
    for one, other in (pair for own in by_subject.values() for pair in permutations(own, 2)):
        exercises = {one.true.exercise, other.true.exercise}
        is_near = any(exercises <= pair for pair in NEAR_VARIANTS)
        if one.day != other.day and (is_near or len(exercises) == 1):
            found = comparison(one.found, other.found)
            if is_near:
                (same if len(exercises) == 1 else variants).append(found)
            if len(exercises) == 1:
                usual.append(found)
    likeness = [found.like_reference for found in (*same, *variants)]
    return {
        "AUROC of `like_reference`": score(roc_auc_score(np.arange(len(likeness)) < len(same), likeness)),
        "The same exercise, marked as unlike": share(float(np.mean([bool(unlike_in(x)) for x in usual]))),
        "A near variant, marked as unlike": share(float(np.mean([bool(unlike_in(x)) for x in variants]))),
    }


def _lies_in(one: ExerciseSet, spans: Sequence) -> bool:
    shared_s = sum(max(min(one.end_s, each.end_s) - max(one.start_s, each.start_s), 0) for each in spans)
    return shared_s > (one.end_s - one.start_s) / 2


def _profile(model: har.Model, recording: Recording) -> har.Profile:
    return model.profile(
        table_of(recording), time_column="t", columns=list("xyz"), unit="g", repetitions="all"
    )
