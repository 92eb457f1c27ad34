"""Where a label would help most: the stretches that the model is least sure of, class by class."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from har.review.predicted import Predicted
from har.signals.spans import steady_runs

STRETCH_S = 30.0
UNKNOWN = "unknown"


class Stretches(NamedTuple):
    """`label` is the name that fills most of each, and `doubt` is 1 less its mean probability there."""

    start_s: np.ndarray
    end_s: np.ndarray
    label: np.ndarray
    doubt: np.ndarray


class Suggestion(NamedTuple):
    recording: int
    start_s: float
    end_s: float
    label: str
    doubt: float


def stretches_of(predicted: Predicted, length_s: float = STRETCH_S) -> Stretches:
    """The recording in pieces, without those that are mostly sleep, non-wear or a gap."""
    names = np.array(predicted.names, object)
    usable = np.isfinite(predicted.confidence) | (names[predicted.label] == UNKNOWN)
    if not usable.any():
        return Stretches(*np.empty((4, 0)))
    from_s, to_s, label = predicted.from_s[usable], predicted.to_s[usable], predicted.label[usable]
    firsts, stops = steady_runs(from_s // length_s).T
    cells = np.repeat(np.arange(len(firsts)), stops - firsts) * len(names) + label
    votes, sure = (
        np.bincount(cells, weights, len(firsts) * len(names)).reshape(len(firsts), -1)
        for weights in (None, np.nan_to_num(predicted.confidence[usable]))
    )
    main, filled_s = votes.argmax(axis=1), np.add.reduceat(to_s - from_s, firsts)
    doubt = 1 - sure[np.arange(len(main)), main] / (stops - firsts)
    kept = filled_s >= filled_s.max() / 2
    return Stretches(from_s[firsts][kept], to_s[stops - 1][kept], names[main][kept], doubt[kept])


def next_stretch(stretches: Mapping[int, Stretches], taken_s: Mapping[int, np.ndarray]) -> Suggestion | None:
    """Of the class that has been asked about least, and then of the recording, the stretch of most doubt.

    `taken_s` are each recording's spans that are labelled, excluded or passed over, in any order.
    """
    asked: Counter[str] = Counter()
    best = []
    for recording, own in stretches.items():
        free = np.ones(len(own.start_s), bool)
        for from_s, to_s in taken_s[recording]:
            first, stop = np.searchsorted(own.end_s, from_s + 1e-3), np.searchsorted(own.start_s, to_s - 1e-3)
            free[first:stop] = False
            asked.update(set(own.label[first:stop]))
        for label in dict.fromkeys(own.label[free]):
            row = np.where(free & (own.label == label), own.doubt, -1).argmax()
            best.append(
                Suggestion(
                    recording, float(own.start_s[row]), float(own.end_s[row]), label, float(own.doubt[row])
                )
            )
    return min(
        best, key=lambda one: (asked[one.label], len(taken_s[one.recording]), -one.doubt), default=None
    )
