"""Which periods of sleep are nights, and which naps. Days are not cut at noon, which suits shift work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from har.signals.spans import NO_SPANS, breaks, clipped, grouped, total, union, within

HOUR_S, DAY_S = 3600.0, 86_400.0
# Sleep that is found this near to excluded time may have gone on in it, since its edges count as movement.
NEAR_EXCLUDED_S = 30 * 60.0


@dataclass(frozen=True)
class NightRule:
    """These define a night, and are not fitted."""

    # A longer waking ends a period of sleep.
    break_s: float = 2 * HOUR_S
    least_sleep_s: float = HOUR_S
    # From onset to waking.
    shortest_s: float = 2 * HOUR_S
    longest_s: float = 16 * HOUR_S
    # Between the middles of two nights. An afternoon nap is nearer than this to a night.
    apart_s: float = 15 * HOUR_S


NIGHT_RULE = NightRule()


class Sleep(NamedTuple):
    """`bouts_s` is all the time asleep. What lies outside `nights_s`, from onset to waking, is naps."""

    bouts_s: np.ndarray
    nights_s: np.ndarray

    @property
    def naps_s(self) -> np.ndarray:
        """The bouts that belong to no night."""
        return self.bouts_s[~within(self.nights_s, self.bouts_s.mean(axis=1))]

    @classmethod
    def of(cls, nights: Sequence[np.ndarray], naps: Sequence[np.ndarray] = ()) -> "Sleep":
        """From the bouts of each."""
        nights_s = np.reshape([(bouts_s[0, 0], bouts_s[-1, 1]) for bouts_s in nights], (-1, 2))
        return cls(np.sort(np.concatenate([NO_SPANS, *nights, *naps]), axis=0), np.sort(nights_s, axis=0))


NO_SLEEP = Sleep(NO_SPANS, NO_SPANS)


def periods(spans_s: np.ndarray, rule: NightRule = NIGHT_RULE) -> Iterator[np.ndarray]:
    """The spans, in groups with no long waking. One that is too long for a night parts at its longest."""
    waiting = grouped(spans_s, rule.break_s)[::-1]
    while waiting:
        group = waiting.pop()
        if len(group) == 1 or group[-1, 1] - group[0, 0] <= rule.longest_s:
            yield group
        else:
            # Of wakings that are equally long, the middle one.
            longest = np.flatnonzero(breaks(group) == breaks(group).max())
            waiting += np.split(group, [longest[len(longest) // 2] + 1])[::-1]


def nights_and_naps(each: Sequence[np.ndarray], rule: NightRule = NIGHT_RULE) -> Sleep:
    """Of periods, each `(bouts, 2)`, a night is the one with the most sleep in most of a day."""
    nights: dict[float, np.ndarray] = {}
    naps = []
    for bouts_s in sorted(each, key=total, reverse=True):
        onset_s, wake_s = bouts_s[0, 0], bouts_s[-1, 1]
        middle_s = (onset_s + wake_s) / 2
        alone = all(abs(middle_s - other_s) >= rule.apart_s for other_s in nights)
        as_long = rule.shortest_s <= wake_s - onset_s <= rule.longest_s
        if alone and as_long and total(bouts_s) >= rule.least_sleep_s:
            nights[middle_s] = bouts_s
        else:
            naps.append(bouts_s)
    return Sleep.of(list(nights.values()), naps)


def bounded(found: Sleep, still_s: np.ndarray, in_bed_s: np.ndarray, rule: NightRule = NIGHT_RULE) -> Sleep:
    """With the nights of a diary: each is the part of `still_s` that lies in a span of `in_bed_s`.

    What a night that was found has outside the diary's times is no sleep. Another that is too near is a nap.
    """
    nights = [own_s for bed_s, up_s in in_bed_s if len(own_s := clipped(still_s, bed_s, up_s))]
    naps: list[np.ndarray] = []
    for onset_s, wake_s in found.nights_s:
        if not len(clipped(in_bed_s, onset_s, wake_s)):
            apart_s = np.abs(in_bed_s.mean(axis=1) - (onset_s + wake_s) / 2)
            (nights if (apart_s >= rule.apart_s).all() else naps).append(
                clipped(found.bouts_s, onset_s, wake_s)
            )
    for from_s, to_s in found.naps_s:
        if not len(clipped(in_bed_s, from_s, to_s)):
            naps.append(np.array([[from_s, to_s]]))
    return Sleep.of(nights, naps)


def cut_short(found: Sleep, excluded_s: np.ndarray, rule: NightRule = NIGHT_RULE) -> Sleep:
    """Sleep that runs into excluded time is the rest of a night, and no nap, however little of it is left."""
    remnants_s = [
        (own_s[0, 0], own_s[-1, 1])
        for own_s in grouped(found.naps_s, rule.break_s)
        if len(clipped(excluded_s, own_s[0, 0] - NEAR_EXCLUDED_S, own_s[-1, 1] + NEAR_EXCLUDED_S))
    ]
    return found._replace(nights_s=union([found.nights_s, np.reshape(remnants_s, (-1, 2))]))
