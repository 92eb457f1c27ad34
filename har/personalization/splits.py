"""Which of a person's windows calibrate, and which test."""

from typing import NamedTuple

import numpy as np

from har.data.windows import Windows
from har.errors import InputError
from har.personalization.plan import Amount, Plan

TOLERANCE_S = 1e-4


class Trial(NamedTuple):
    """Masks over one person's windows."""

    calibration: np.ndarray
    test: np.ndarray


def check(plan: Plan, windows: Windows) -> None:
    """Refuse a plan that these windows cannot follow."""
    if unknown := [name for name in plan.omit if name not in windows.classes]:
        raise InputError(f"omit: there is no class {unknown[0]}. Choose from: {', '.join(windows.classes)}.")
    if set(plan.omit) == set(windows.classes):
        raise InputError("omit names every class, which leaves nothing to calibrate on. Take one out.")
    if (time_s := plan.calibration.time_s) and time_s + TOLERANCE_S < windows.window_s:
        raise InputError(
            f"calibration={time_s:g}s is shorter than one window of {windows.window_s:g} s. Choose longer."
        )
    people = (windows[windows.subject == subject] for subject in windows.subjects)
    if not any(trial.calibration.any() for person in people for trial in trials(plan, person, 0)):
        raise InputError(
            "split=recording needs two recordings of an activity by one person, and this data has none. "
            "Use split=earliest."
            if plan.split == "recording"
            else "Nobody has enough windows of a class both to calibrate and to test. Use shorter windows."
        )


def trials(plan: Plan, person: Windows, seed: int) -> list[Trial]:
    """One trial, or several for `kfold`. No window is tested twice.

    Omitted classes are tested on the same windows as they would otherwise be, so that runs can be paired.
    """
    if plan.split == "earliest":
        found = [earliest(person, plan.calibration)]
    elif plan.split == "recording":
        found = [by_recording(person, plan.calibration)]
    else:
        order = np.random.default_rng(seed).permutation(len(person))
        found = (_at_random if plan.split == "random" else _k_fold)(person, plan.calibration, order)
    offered = ~np.isin(person.label, [person.classes.index(name) for name in plan.omit])
    return [Trial(calibration & offered, test) for calibration, test in found if test.any()]


def earliest(person: Windows, amount: Amount) -> Trial:
    """The start of each class calibrates. Windows that overlap it are on neither side."""
    calibration = np.zeros(len(person), bool)
    for rows in _by_class(person, _in_time(person)):
        # A short class keeps something to test: at least half of it, where the amount is a time.
        count = min(_count(amount, _added_s(person[rows])), len(rows) // 2 if amount.time_s else len(rows))
        while count and _overlapping(person[rows[-1:]], person[rows[:count]])[0]:
            count -= 1
        calibration[rows[:count]] = True
    return Trial(calibration, ~_overlapping(person, person[calibration]))


def by_recording(person: Windows, amount: Amount) -> Trial:
    """`amount` of the first recording of each class calibrates, and only other recordings test."""
    taken = np.zeros(len(person), bool)
    for name in dict.fromkeys(person.recording.tolist()):
        here = person.recording == name
        new = np.setdiff1d(person.label[here], person.label[taken])
        if np.isin(new, person.label[~taken & ~here]).any():
            taken |= here
    calibration, order = np.zeros(len(person), bool), _in_time(person)
    for rows in _by_class(person, order[taken[order]]):
        calibration[rows[: _count(amount, _added_s(person[rows]))]] = True
    return Trial(calibration, ~taken)


def _at_random(person: Windows, amount: Amount, order: np.ndarray) -> list[Trial]:
    calibration = np.zeros(len(person), bool)
    for rows in _by_class(person, order):
        count = _count(amount, np.full(len(rows), person.window_s))
        calibration[rows[: min(count, len(rows) // 2 if amount.time_s else len(rows) - 1)]] = True
    return [Trial(calibration, ~calibration)]


def _k_fold(person: Windows, amount: Amount, order: np.ndarray) -> list[Trial]:
    """Each part is tested once. The next part calibrates or, for a share above a half, all the others."""
    assert amount.share
    parts = round(1 / min(amount.share, 1 - amount.share))
    part = np.empty(len(person), int)
    part[np.concatenate(_by_class(person, order))] = np.arange(len(person)) % parts
    return [
        Trial(part != k if amount.share > 0.5 else part == (k + 1) % parts, part == k)
        for k in np.unique(part)
    ]


def _in_time(person: Windows) -> np.ndarray:
    """Recordings count in the order in which the dataset gave them."""
    _, first, recording = np.unique(person.recording, return_index=True, return_inverse=True)
    return np.lexsort((person.start_s, first[recording]))


def _by_class(person: Windows, order: np.ndarray) -> list[np.ndarray]:
    labels = person.label[order]
    return [order[labels == label] for label in np.unique(labels)]


def _added_s(windows: Windows) -> np.ndarray:
    """The time that each window covers beyond the one before it."""
    follows = windows.recording[1:] == windows.recording[:-1]
    steps_s = np.where(follows, np.diff(windows.start_s), np.inf)
    return np.minimum(np.r_[np.inf, steps_s], windows.window_s)


def _count(amount: Amount, added_s: np.ndarray) -> int:
    if amount.share:
        return max(round(amount.share * len(added_s)), 1)
    assert amount.time_s
    return int((added_s.cumsum() <= amount.time_s + TOLERANCE_S).sum())


def _overlapping(windows: Windows, others: Windows) -> np.ndarray:
    """Whether each window shares a sample with any of `others`."""
    found, reach_s = np.zeros(len(windows), bool), windows.window_s - TOLERANCE_S
    for name in np.intersect1d(windows.recording, others.recording):
        here, theirs_s = windows.recording == name, np.sort(others.start_s[others.recording == name])
        first, last = (theirs_s.searchsorted(windows.start_s[here] + shift) for shift in (-reach_s, reach_s))
        found[here] = last > first
    return found
