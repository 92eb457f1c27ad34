"""Comparing a set with the same person's supervised one, however the sensor was put back on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from har.signals.repetitions.description import Comparison, ExerciseSet, widest

# A third of a set should hold two repetitions, or one poor one would count as fading.
FEWEST_FOR_FADING = 6
# One set in ten passes each of these, among sets of one exercise that a person did on two days in uLift.
LEAST_LIKE, RANGE_FACTOR, TEMPO_FACTOR = 0.65, 1.43, 1.54


@dataclass(frozen=True, repr=False)
class Reference:
    """The sets of a supervised session, each with repetitions. `name` is what its recording is called."""

    name: str
    sets: Sequence[ExerciseSet]

    def __repr__(self) -> str:
        """It changes with the sets, since it decides whether a recording's results are current."""
        shapes = b"".join(each.tobytes() for one in self.sets for each in one.shapes.values())
        figures = ascii([self.name, *(one.figures() for one in self.sets)]).encode()
        return hashlib.sha256(shapes + figures).hexdigest()[:12]

    def compared(self, one: ExerciseSet) -> ExerciseSet:
        """With the likest of the reference's sets of that exercise, as there may be one for each side."""
        each = [
            comparison(one, other)
            for other in self.sets
            if other.predicted == one.predicted and other.sensor in one.shapes
        ]
        return replace(one, comparison=max(each, key=lambda found: found.like_reference, default=None))


def comparison(one: ExerciseSet, reference: ExerciseSet) -> Comparison:
    """Both have repetitions. A gyroscope may be in one session alone, so the shape is the acceleration's."""
    assert one.seconds_per_repetition and reference.seconds_per_repetition
    shapes, theirs = (each.shapes[reference.sensor][:, :-1, :3] for each in (one, reference))
    target = theirs.mean(axis=0)
    own = _aligned(shapes.mean(axis=0), target)
    sizes = widest(shapes) / np.median(widest(theirs))
    direction = np.linalg.svd(target - target.mean(axis=0), full_matrices=False).Vh[0]
    lines = [(each - target.mean(axis=0)) @ direction for each in (own, target)]
    # From the end at which the reference lingers, so that a repetition is drawn as a hill.
    lines = [line * (1 if np.median(lines[1]) <= 0 else -1) for line in lines]
    order = np.arange(len(target) + 1) + lines[1].argmin()
    return Comparison(
        _concordance(own, target),
        _range_ratio(one, reference) or float(np.median(sizes)),
        one.seconds_per_repetition / reference.seconds_per_repetition,
        _fading(sizes),
        lines[0].take(order, mode="wrap"),
        lines[1].take(order, mode="wrap"),
        sizes,
    )


def unlike_in(found: Comparison) -> list[str]:
    """The ways in which a set differs from the reference by more than sets usually do from day to day."""
    ways = {
        "shape": found.like_reference < LEAST_LIKE,
        "range": not 1 / RANGE_FACTOR <= found.range_share <= RANGE_FACTOR,
        "tempo": not 1 / TEMPO_FACTOR <= found.tempo_share <= TEMPO_FACTOR,
    }
    return [way for way, differs in ways.items() if differs]


def _aligned(own: np.ndarray, target: np.ndarray) -> np.ndarray:
    """`own`, begun at the point and turned in the way that bring it nearest to `target` (Schönemann 1966).

    A mirror image counts as a turn, so that one side of the body can be compared with the other.
    """
    own, centred = own - own.mean(axis=0), target - target.mean(axis=0)
    begun = np.stack([np.roll(own, shift, axis=0) for shift in range(len(own))])
    left, fits, right = np.linalg.svd(begun.transpose(0, 2, 1) @ centred)
    best = fits.sum(axis=1).argmax()
    return begun[best] @ left[best] @ right[best] + target.mean(axis=0)


def _concordance(own: np.ndarray, target: np.ndarray) -> float:
    """Lin's (1989), which is 1 only for the same shape at the same size."""
    power = own.var(axis=0).sum() + target.var(axis=0).sum()
    return float(np.clip(1 - ((own - target) ** 2).sum(axis=1).mean() / (power + 1e-12), 0, 1))


def _range_ratio(one: ExerciseSet, reference: ExerciseSet) -> float | None:
    """Of the angles, if both were measured, and in the same way."""
    widths = {each.shapes[reference.sensor].shape[2] for each in (one, reference)}
    alike = one.sensor == reference.sensor and len(widths) == 1
    if alike and one.range_of_motion_deg and reference.range_of_motion_deg:
        return one.range_of_motion_deg / reference.range_of_motion_deg
    return None


def _fading(sizes: np.ndarray) -> float | None:
    if len(sizes) < FEWEST_FOR_FADING:
        return None
    third = len(sizes) // 3
    return float(1 - np.median(sizes[-third:]) / np.median(sizes[:third]))
