"""Who trains, who validates and who is tested."""

from typing import Literal

import numpy as np

from har.components import Count
from har.data.selection import chosen_subjects
from har.data.windows import Windows
from har.errors import InputError, warn
from har.readers.folder.labels import code


def test_masks(
    windows: Windows,
    name: Literal["loso", "groups", "random", "holdout", "studies"],
    folds: Count | None = None,
    test: list[str | int] | str | int | None = None,
    official: list[str | int] | None = None,
    at_most: bool = False,
) -> list[np.ndarray]:
    """Each fold's test windows. They depend on no seed, so all runs on one dataset can be paired.

    With `at_most`, there are fewer `folds` where there are fewer subjects.
    """
    if test is not None and name != "holdout":
        raise InputError(f"cv.test has no effect with cv={name}. Choose cv=holdout.")
    if name == "random":
        assigned = _deal_windows(windows, _folds(folds, len(windows), "windows"))
        return [assigned == fold for fold in range(assigned.max() + 1)]
    if name == "studies":
        return _studies(windows)
    if name == "holdout":
        return [_held_out(windows, _present(windows, official) if official and test == official else test)]
    subjects = windows.subjects
    if len(subjects) < 2:
        raise InputError(
            f"cv={name} tests on people that the model has not seen, and the data has only {subjects[0]}. "
            "Add subjects, or use cv=random for a score that holds for this person alone."
        )
    if at_most and folds:
        folds = min(folds, len(subjects))
    count = len(subjects) if name == "loso" else _folds(folds, len(subjects), "subjects")
    return [np.isin(windows.subject, subjects[fold::count]) for fold in range(count)]


def hold_out(windows: Windows, share: float, by_subject: bool, seed: int) -> tuple[Windows, Windows | None]:
    """Training windows and validation windows. No class leaves training, so there may be none to validate."""
    if not share:
        return windows, None
    generator = np.random.default_rng(seed)
    groups = np.unique(windows.subject, return_inverse=True)[1] if by_subject else np.arange(len(windows))
    counts = np.zeros((groups.max() + 1, len(windows.classes)), dtype=int)
    np.add.at(counts, (groups, windows.label), 1)
    remaining, chosen = counts.sum(axis=0), list[int]()
    for group in generator.permutation(len(counts)):
        if (
            len(chosen) < max(round(share * len(counts)), 1)
            and (remaining > counts[group])[counts[group] > 0].all()
        ):
            chosen.append(group)
            remaining -= counts[group]
    held = np.isin(groups, chosen)
    return windows[~held], windows[held] if chosen else None


def balanced(windows: Windows, most: int | None, seed: int) -> Windows:
    """At most `most` windows of each class from each study, taken at random from its subjects in turn."""
    return at_most(windows, windows.label, most, seed) if most else windows


def by_activity(windows: Windows, least: int, most: int, seed: int) -> Windows:
    """As `balanced`, for each of a study's own activities. A rare one's windows are repeated up to `least`.

    The few hard activities of a class, such as typing, are then not lost among the easy ones.
    """
    assert windows.activity is not None
    kept = at_most(windows, windows.activity, most, seed)
    assert kept.activity is not None
    groups = _groups(kept.study, kept.activity)
    repeats = np.ceil(least / np.bincount(groups)[groups]).astype(int)
    return kept[np.arange(len(kept)).repeat(repeats)]


def at_most(windows: Windows, kind: np.ndarray, most: int, seed: int) -> Windows:
    """Of each `kind` from each study, taken at random from its subjects in turn."""
    shuffled = np.random.default_rng(seed).permutation(len(windows))
    turn = np.empty(len(windows), int)
    turn[shuffled] = _ranks(windows.subject[shuffled], kind[shuffled])
    order = shuffled[np.argsort(turn[shuffled], kind="stable")]
    return windows[np.sort(order[_ranks(windows.study[order], kind[order]) < most])]


def _groups(names: np.ndarray, label: np.ndarray) -> np.ndarray:
    return np.unique(names, return_inverse=True)[1] * (label.max() + 1) + label


def _ranks(names: np.ndarray, label: np.ndarray) -> np.ndarray:
    """How many earlier entries have the same name and label."""
    groups = _groups(names, label)
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), int)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _studies(windows: Windows) -> list[np.ndarray]:
    if len(windows.studies) < 2:
        raise InputError(
            "cv=studies leaves one study out, and the data is a single study. "
            "Pool several with data=pooled, or use cv=loso or cv=groups."
        )
    study = windows.study
    return [study == name for name in windows.studies]


def _present(windows: Windows, official: list[str | int]) -> list[str | int]:
    """A part of a dataset is tested on those official test subjects that it has."""
    subjects = {code(subject) for subject in windows.subjects}
    if absent := [str(name) for name in official if code(str(name)) not in subjects]:
        message = f"The data lacks these official test subjects: {', '.join(absent)}."
        if len(absent) == len(official):
            raise InputError(f"{message} Pass cv.test=[...] with some of: {', '.join(windows.subjects)}.")
        warn(f"{message} The score cannot be compared with published ones.")
    return [name for name in official if str(name) not in absent]


def _held_out(windows: Windows, test: list[str | int] | str | int | None) -> np.ndarray:
    subjects = windows.subjects
    if test is None or test == []:
        raise InputError(
            "cv=holdout needs test subjects, and this dataset has no official split. "
            f"Pass cv.test=[...] with some of: {', '.join(subjects)}."
        )
    chosen = chosen_subjects(subjects, test if isinstance(test, list) else [test], "cv.test")
    if len(chosen) == len(subjects):
        raise InputError("cv.test lists every subject, which leaves nobody to train on. List fewer.")
    return np.isin(windows.subject, list(chosen))


def _folds(folds: int | None, available: int, what: str) -> int:
    if folds is None or not 2 <= folds <= available:
        raise InputError(f"cv.folds={folds} does not suit {available} {what}. Choose from 2 to {available}.")
    return folds


def _deal_windows(windows: Windows, folds: int) -> np.ndarray:
    """Shuffled, and dealt out class by class so that each fold has its share of each."""
    shuffled = np.random.default_rng(0).permutation(len(windows))
    order = shuffled[np.argsort(windows.label[shuffled], kind="stable")]
    assigned = np.empty(len(windows), dtype=int)
    assigned[order] = np.arange(len(windows)) % folds
    return assigned
