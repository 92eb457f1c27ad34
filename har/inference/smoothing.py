"""Smoothing the probabilities of consecutive windows. Live, only the past is known."""

import math
from collections.abc import Sequence

import numpy as np

from har.saved.rules import Defaults

# However brief a class's bouts are against the step, it is likelier to go on than to end.
MOST_LEAVING = 0.4


def moving_mean(values: np.ndarray, stretch: np.ndarray, reach: int, live: bool) -> np.ndarray:
    """Of rows, over `reach` neighbours in the same stretch: triangular, or live, flat over those before."""
    values = np.column_stack([values, np.ones(len(values))])
    total = values.copy()
    for distance in range(1, min(reach + 1, len(stretch))):
        weight = 1 if live else 1 - distance / (reach + 1)
        weights = weight * (stretch[distance:] == stretch[:-distance])[:, None]
        total[distance:] += weights * values[:-distance]
        if not live:
            total[:-distance] += weights * values[distance:]
    return total[:, :-1] / total[:, -1:]


class HiddenMarkov:
    """Its states are the classes (Willetts et al. 2018).

    Its moves are given, not learnt: in a laboratory, a script sets the order and length of activities.
    """

    def __init__(self, classes: Sequence[str], step_s: float, defaults: Defaults) -> None:
        lengths_s = np.array([defaults.bouts_s.get(name, defaults.usual_bout_s) for name in classes])
        entering = np.array([defaults.starts.get(name, 1.0) for name in classes])
        others = entering * (1 - np.eye(len(classes)))
        leaving = np.minimum(1 - np.exp(-step_s / lengths_s), MOST_LEAVING)
        self.moves = np.diag(1 - leaving) + leaving[:, None] * others / others.sum(axis=1, keepdims=True)
        self.initial = entering / entering.sum()
        self.weights = np.array([defaults.weights.get(name, 1.0) for name in classes])
        self.floor, self.power = defaults.floor, min(step_s / defaults.evidence_s, 1)
        self._state = self.initial

    def filtered(self, probabilities: np.ndarray, first: np.ndarray) -> np.ndarray:
        """Each window's probabilities given those before it. `first` marks the windows after a gap."""
        found = _forward(self._evidence(probabilities), first, self.moves, self.initial, self._state)
        self._state = found[-1]
        return found

    def smoothed(self, probabilities: np.ndarray, first: np.ndarray) -> np.ndarray:
        """Given the whole recording, by the forward-backward algorithm."""
        evidence, ones = self._evidence(probabilities), np.ones(len(self.moves))
        last = np.append(first[1:], True)
        backward = _forward(evidence[::-1], last[::-1], self.moves.T, ones, ones)[::-1]
        # Both directions hold the window's own evidence.
        found = self.filtered(probabilities, first) * backward / evidence
        return found / found.sum(axis=1, keepdims=True)

    def _evidence(self, probabilities: np.ndarray) -> np.ndarray:
        return ((probabilities + self.floor) * self.weights) ** self.power


def _forward(
    evidence: np.ndarray, fresh: np.ndarray, moves: np.ndarray, initial: np.ndarray, state: np.ndarray
) -> np.ndarray:
    """The forward algorithm from `state`, which starts again from `initial` at each `fresh` row.

    A week has too many rows for a loop in Python, so blocks of them are followed side by side: first from
    every class, which gives the state in which each block begins, and then from that state.
    """
    (count, classes), length = evidence.shape, math.isqrt(len(evidence))
    evidence = np.pad(evidence, [(0, -count % length), (0, 0)], constant_values=1).reshape(
        -1, length, classes
    )
    fresh = np.pad(fresh, (0, -count % length)).reshape(-1, length)

    def step(states: np.ndarray, row: int) -> np.ndarray:
        """`(blocks, states, classes)`."""
        moved, anew = (states.reshape(-1, classes) @ moves).reshape(states.shape), fresh[:, row]
        moved[anew] = states[anew].sum(axis=2, keepdims=True) * initial
        moved *= evidence[:, row, None]
        return moved / moved.sum(axis=(1, 2), keepdims=True)

    across = np.tile(np.eye(classes), (len(evidence), 1, 1))
    for row in range(length):
        across = step(across, row)
    begins = [state]
    for block in across[:-1]:
        after = begins[-1] @ block
        begins.append(after / after.sum())
    states, found = np.array(begins)[:, None], np.empty(evidence.shape)
    for row in range(length):
        states = step(states, row)
        found[:, row] = states[:, 0]
    return found.reshape(-1, classes)[:count]
