"""Keeping some of a dataset's subjects or windows."""

from collections.abc import Sequence

import numpy as np

from har.errors import InputError


def chosen_subjects(present: Sequence[str], wanted: Sequence[str | int] | None) -> set[str]:
    """A number also matches a name with leading zeros, since a command line may have lost them."""
    if wanted is None:
        return set(present)
    chosen = set()
    for name in map(str, wanted):
        matches = [name] if name in present else [s for s in present if s.isdecimal() and str(int(s)) == name]
        if len(matches) != 1:
            raise InputError(f"data.subjects: there is no subject {name}. Choose from: {', '.join(present)}.")
        chosen.add(matches[0])
    return chosen


def subsample(
    subject: np.ndarray, label: np.ndarray, per_subject: int | None, total: int | None
) -> np.ndarray:
    """The rows to keep, in order. The draw is always the same, so runs of any seed can be compared."""
    random = np.random.default_rng(0)
    rows = np.arange(len(label))
    if per_subject:
        groups = [rows[subject == each] for each in np.unique(subject)]
        rows = np.concatenate([_stratified(group, label[group], per_subject, random) for group in groups])
    if total:
        rows = _stratified(rows, label[rows], total, random)
    return np.sort(rows)


def _stratified(rows: np.ndarray, label: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """`count` rows with the classes in proportion, and at least one of each where `count` allows."""
    turn = np.empty(len(rows))
    for each in np.unique(label):
        members = np.flatnonzero(label == each)
        turn[members] = random.permutation(len(members)) / len(members)
    return rows[np.argsort(turn, kind="stable")[:count]]
