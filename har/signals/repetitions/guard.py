"""Telling a set from the rhythms of ordinary life, for a model that is left running."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from har.signals.repetitions.description import ExerciseSet, widest

# A still device that lies between two of its levels flickers by one step, in up to two axes at once.
FLICKER_STEPS = 1.5


@dataclass(frozen=True)
class Guard:
    """The least that a repetition lasts, and by exercise, the least that it swings."""

    quickest_s: float = 0.0
    swings_g: Mapping[str, float] = field(default_factory=dict)

    def least_g(self, exercise: str, resolution_g: float) -> float:
        return max(self.swings_g.get(exercise, 0.0), FLICKER_STEPS * resolution_g)

    def passes(self, one: ExerciseSet, resolution_g: float) -> bool:
        swing_g = np.median(widest(one.shapes[one.sensor]))
        is_slow = (one.seconds_per_repetition or 0) >= self.quickest_s
        return bool(is_slow and swing_g >= self.least_g(one.predicted, resolution_g))
