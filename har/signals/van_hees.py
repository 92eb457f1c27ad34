"""Sleep by the published rules of van Hees et al. (2015, 2018), with the defaults of GGIR 3.3.

Sleep is sustained inactivity that overlaps the day's guider: a first guess at the night, in place of a diary.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import median_filter

from har.signals.accelerometer import Readings
from har.signals.epochs import EPOCH_S, Epochs
from har.signals.nights import DAY_S, HOUR_S, NO_SLEEP, Sleep
from har.signals.spans import clipped, merged, runs, steady_runs, within


@dataclass(frozen=True)
class VanHeesRule:
    """All are published. `l5` is the hours around the least active five, and stands in if HDCZA fails."""

    guider: Literal["hdcza", "l5"]
    # The angle is that of each axis's rolling median, of samples at about this rate.
    rate_hz: float = 10.0
    smooth_s: float = 5.0
    inactive_degrees: float = 5.0
    inactive_s: float = 5 * 60.0
    median_s: float = 5 * 60.0
    # HDCZA's threshold is derived from each day: this many times that percentile, within these bounds.
    factor: float = 15.0
    percentile: float = 10.0
    calm_degrees: tuple[float, float] = (0.13, 0.5)
    block_s: float = 30 * 60.0
    block_break_s: float = 60 * 60.0
    # A night that ends this near to noon is looked for again, in a day that begins this much later.
    near_noon_s: float = HOUR_S
    later_s: float = 6 * HOUR_S
    least_active_s: float = 5 * HOUR_S
    around_least_active_s: float = 6 * HOUR_S
    # A day counts if it holds its midnight, or begins this soon after.
    after_midnight_s: float = 4 * HOUR_S


VAN_HEES_2015, VAN_HEES_2018 = VanHeesRule("l5"), VanHeesRule("hdcza")


def z_angles(readings: Iterable[Readings], epochs: Epochs, rule: VanHeesRule) -> np.ndarray:
    """Each epoch's mean angle of the z axis above the horizontal, in degrees.

    The median matters: it hides the flicker of a coarse device, which the mean takes for movement.
    """
    sums, counts = np.zeros((2, len(epochs.start_s)))
    time_s, axes_g, done, seen, step, reach = np.empty(0), np.empty((3, 0)), 0, 0, 0, 0

    def add(stop: int) -> None:
        x, y, z = (median_filter(axis, 2 * reach + 1, mode="nearest")[done:stop] for axis in axes_g)
        rows = (np.searchsorted(epochs.start_s, time_s[done:stop], side="right") - 1).clip(min=0)
        np.add.at(sums, rows, np.degrees(np.arctan2(z, np.hypot(x, y))))
        np.add.at(counts, rows, 1.0)

    for each in readings:
        if not step and len(each.time_s) > 1:
            rate_hz = 1 / max(np.median(np.diff(each.time_s)), 1e-4)
            step = max(round(rate_hz) // round(rule.rate_hz), 1)
            # GGIR takes the samples that it keeps to be at its own rate, so at 25 Hz its median is over 4 s.
            reach = round(rule.smooth_s * (rule.rate_hz if step > 1 else rate_hz)) // 2
        kept = slice(-seen % (step or 1), None, step or 1)
        time_s, axes_g = np.append(time_s, each.time_s[kept]), np.hstack([axes_g, each.axes_g[:, kept]])
        seen += len(each.time_s)
        if step and len(time_s) > 2 * reach + 1:
            add(len(time_s) - reach)
            past = len(time_s) - 2 * reach
            time_s, axes_g, done = time_s[past:], axes_g[:, past:], reach
    if len(time_s):
        add(len(time_s))
    with np.errstate(invalid="ignore"):
        return sums / counts


def inactivity_s(epochs: Epochs, angle: np.ndarray, non_wear_s: np.ndarray, rule: VanHeesRule) -> np.ndarray:
    """The bouts of sustained inactivity, by night and by day."""
    change, usable = _changes(epochs, angle, non_wear_s)
    inactive = runs(usable & (change <= rule.inactive_degrees))
    inactive = inactive[EPOCH_S * (inactive[:, 1] - inactive[:, 0]) >= rule.inactive_s]
    # The epoch of a change of posture belongs to the bout that it begins.
    inactive[:, 0] -= (inactive[:, 0] > 0) & usable[inactive[:, 0] - 1]
    return epochs.times_s(inactive)


def _changes(epochs: Epochs, angle: np.ndarray, non_wear_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each epoch's change of angle, and whether it can be used."""
    change = np.nan_to_num(np.abs(np.diff(angle, prepend=angle[0])))
    return change, ~within(non_wear_s, epochs.start_s) & ~epochs.after_gap()


def van_hees_sleep(
    epochs: Epochs, angle: np.ndarray, non_wear_s: np.ndarray, local_s: np.ndarray | None, rule: VanHeesRule
) -> Sleep:
    """`local_s` is each epoch's time on the wall clock. Without it, the first epoch stands for noon."""
    if not len(epochs.start_s):
        return NO_SLEEP
    change, usable = _changes(epochs, angle, non_wear_s)
    bouts = inactivity_s(epochs, angle, non_wear_s, rule)

    def guider_s(rows: slice) -> np.ndarray | None:
        day = Epochs._make(part[rows] for part in epochs)
        calm_s = _longest_calm_s(day, change[rows], usable[rows], rule) if rule.guider == "hdcza" else None
        return _around_least_active_s(day, usable[rows], rule) if calm_s is None else calm_s

    since_noon_s = epochs.start_s - epochs.start_s[0] if local_s is None else local_s - DAY_S / 2
    nights, free_s = [], -np.inf
    for first, stop in steady_runs(since_noon_s // DAY_S):
        from_s, to_s = since_noon_s[[first, stop - 1]] % DAY_S
        if local_s is not None and (to_s < DAY_S / 2 or from_s > DAY_S / 2 + rule.after_midnight_s):
            continue
        if (found_s := guider_s(slice(first, stop))) is None:
            continue
        noon_s = epochs.start_s[stop - 1] + DAY_S - to_s
        begin_s = noon_s - DAY_S
        if rule.guider == "hdcza" and found_s[1] >= noon_s - rule.near_noon_s:
            later = slice(*np.searchsorted(epochs.start_s, np.array([begin_s, noon_s]) + rule.later_s))
            if (again_s := guider_s(later)) is not None and again_s[1] >= noon_s:
                found_s, begin_s = again_s, begin_s + rule.later_s
        night_s = bouts[(bouts[:, 1] > found_s[0]) & (bouts[:, 0] < found_s[1])]
        if len(night_s := clipped(night_s, max(begin_s, free_s), begin_s + DAY_S)):
            nights.append(night_s)
            free_s = night_s[-1, 1]
    return Sleep.of(nights)


def _longest_calm_s(
    day: Epochs, change: np.ndarray, usable: np.ndarray, rule: VanHeesRule
) -> np.ndarray | None:
    """HDCZA: the longest block in which the angle's usual change stays low."""
    size = round(rule.median_s / EPOCH_S)
    if len(change) < size:
        return None
    medians = np.median(np.lib.stride_tricks.sliding_window_view(change[1:], size - 1), axis=1)
    medians = np.pad(medians, (size // 2 - 1, size // 2))
    threshold = np.clip(rule.factor * np.percentile(medians, rule.percentile), *rule.calm_degrees)
    blocks_s = day.times_s(runs(usable & (medians < threshold)))
    blocks_s = merged(blocks_s[np.diff(blocks_s)[:, 0] > rule.block_s], rule.block_break_s)
    return blocks_s[np.diff(blocks_s).argmax()] if len(blocks_s) else None


def _around_least_active_s(day: Epochs, usable: np.ndarray, rule: VanHeesRule) -> np.ndarray | None:
    if not usable.any():
        return None
    size = min(round(rule.least_active_s / EPOCH_S), len(usable))
    sums = np.cumsum(np.append(0, np.where(usable, day.enmo_g, day.enmo_g[usable].mean())))
    middle_s = day.start_s[(sums[size:] - sums[:-size]).argmin() + size // 2]
    return middle_s + np.array([-1, 1]) * rule.around_least_active_s
