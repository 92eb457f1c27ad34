"""Files that seem to be parts of one recording, because each begins as another ends."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise

import numpy as np

from har.inference.recording import Prediction

LONGEST_PAUSE_S, MOST_SHARED = 60, 0.1
Span = tuple[float, float]


def span_of(prediction: Prediction, window_s: float) -> Span | None:
    """The start and end on the local clock, in seconds since 1970."""
    if not prediction.clock.dated:
        return None
    moments = prediction.clock.local(prediction.timeline.start_s[[0, -1]] + [0, window_s])
    start_s, end_s = moments.astype(np.int64) / 1000
    return float(start_s), float(end_s)


def forerunners(recordings: Iterable[tuple[str, Hashable, Span]]) -> dict[str, str]:
    """From the name of each recording that follows another in its group, to that other's name."""
    groups = defaultdict(list)
    for name, group, (start_s, end_s) in recordings:
        groups[group].append((start_s, end_s, name))
    return {
        name: earlier
        for own in groups.values()
        for (from_s, to_s, earlier), (start_s, _, name) in pairwise(sorted(own))
        if -MOST_SHARED * (to_s - from_s) <= start_s - to_s <= LONGEST_PAUSE_S
    }
