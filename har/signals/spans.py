"""Spans of time or of rows. They are arrays `(spans, 2)`, from and to, in order."""

from collections.abc import Sequence

import numpy as np

NO_SPANS = np.empty((0, 2))


def runs(flags: np.ndarray) -> np.ndarray:
    """The first index of each run of True, and the index after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def steady_runs(values: np.ndarray) -> np.ndarray:
    """As `runs`, for each run of equal values."""
    edges = np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])
    return np.column_stack([edges[:-1], edges[1:]])


def breaks(spans: np.ndarray) -> np.ndarray:
    """From the end of each span to the start of the next."""
    return spans[1:, 0] - spans[:-1, 1]


def joined(spans: np.ndarray, linked: np.ndarray) -> np.ndarray:
    """With each span joined to the next where `linked`, which is one shorter."""
    if not len(spans):
        return spans
    return np.column_stack([spans[np.append(True, ~linked), 0], spans[np.append(~linked, True), 1]])


def merged(spans: np.ndarray, least_break: float) -> np.ndarray:
    """With spans that are less than `least_break` apart made one."""
    return joined(spans, breaks(spans) < least_break)


def grouped(spans: np.ndarray, least_break: float) -> list[np.ndarray]:
    """The spans that `merged` would make one, group by group."""
    return np.split(spans, np.flatnonzero(breaks(spans) >= least_break) + 1) if len(spans) else []


def total(spans: np.ndarray) -> float:
    return float(np.diff(spans).sum())


def within(spans: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point lies in any span."""
    return np.searchsorted(spans[:, 0], points, "right") > np.searchsorted(spans[:, 1], points, "right")


def shared(each: Sequence[np.ndarray]) -> np.ndarray:
    """What lies in a span of every one of them."""
    edges = np.unique(np.concatenate([NO_SPANS, *each]))
    spans = np.column_stack([edges[:-1], edges[1:]])
    for own in each:
        spans = spans[within(own, spans[:, 0])]
    return joined(spans, breaks(spans) == 0)


def union(each: Sequence[np.ndarray]) -> np.ndarray:
    """What lies in a span of any of them. Their spans may overlap, be empty, and come in any order."""
    spans = np.concatenate([NO_SPANS, *each])
    spans = np.sort(spans[spans[:, 1] > spans[:, 0]], axis=0)
    return joined(spans, spans[1:, 0] <= spans[:-1, 1])


def clipped(spans: np.ndarray, first: float, last: float) -> np.ndarray:
    """The parts that lie between the two."""
    spans = spans.clip(first, last)
    return spans[spans[:, 1] > spans[:, 0]]
