"""What health studies report of a day's epochs. Each is None where the day lacks the data."""

from dataclasses import dataclass

import numpy as np

from har.measures.day_epochs import IN_A_MINUTE, DayEpochs
from har.signals.spans import runs

IN_AN_HOUR = 60 * IN_A_MINUTE
# Rowlands et al. 2018. The last bin takes all that is higher.
GRADIENT_BINS_MG = np.append(np.arange(0, 4001, 25), 8000)
PEAK_MINUTES = 30
TRIED_EVERY_MIN = 10
# Leaving out an hour of complete rest raises a day's mean by 4%.
MOST_UNFILLED_MIN = 60


@dataclass(frozen=True)
class BoutRule:
    """GGIR's defaults: a `share` of some `minutes` is active, and no break is longer than `break_minutes`."""

    minutes: int = 10
    share: float = 0.8
    break_minutes: int = 1


BOUT_RULE = BoutRule()


def minutes_of(flags: np.ndarray) -> float:
    return round(int(flags.sum()) / IN_A_MINUTE, 2)


def minutes_between(epochs: DayEpochs, low_mg: float | None, high_mg: float | None) -> float | None:
    if not epochs.has_enmo or low_mg is None or high_mg is None:
        return None
    return minutes_of((epochs.enmo_mg >= low_mg) & (epochs.enmo_mg < high_mg))


def waking_minutes_between(epochs: DayEpochs, low_mg: float, high_mg: float) -> float | None:
    if not epochs.has_enmo:
        return None
    return minutes_of((epochs.enmo_mg >= low_mg) & (epochs.enmo_mg < high_mg) & ~epochs.asleep)


def unknown_minutes(epochs: DayEpochs) -> float:
    """All of the day that has no ENMO from a worn device."""
    return round(epochs.minutes - int(np.isfinite(epochs.enmo_mg).sum()) / IN_A_MINUTE, 2)


def bout_minutes(epochs: DayEpochs, least_mg: float, rule: BoutRule = BOUT_RULE) -> float | None:
    """Time not worn counts as a break."""
    if not epochs.has_enmo:
        return None
    active = np.zeros(epochs.position[-1] + 1, bool)
    active[epochs.position] = epochs.enmo_mg >= least_mg
    return minutes_of(in_bouts(active, rule))


def in_bouts(active: np.ndarray, rule: BoutRule = BOUT_RULE) -> np.ndarray:
    """A bout is the union of the spans of `rule.minutes` that qualify, less the rest at either end."""
    size, longest = rule.minutes * IN_A_MINUTE, rule.break_minutes * IN_A_MINUTE
    # The margins let a span reach past the first or the last epoch that is worn.
    margin = longest // 2
    active = np.pad(active, margin)
    # As in GGIR, a span may reach into a long break, but not to where it has lasted half a minute each way.
    barred = _sums(np.pad(active, margin), longest + 1) == 0
    found = np.zeros(len(active), bool)
    qualifies = (_sums(active, size) >= rule.share * size) & (_sums(barred, size) == 0)
    for first, stop in runs(qualifies).tolist():
        inside = first + np.flatnonzero(active[first : stop - 1 + size])
        found[inside[0] : inside[-1] + 1] = True
    return found[margin : len(found) - margin]


def intensity_gradient(epochs: DayEpochs) -> float | None:
    counts, _ = np.histogram(epochs.enmo_mg[np.isfinite(epochs.enmo_mg)], GRADIENT_BINS_MG)
    if np.count_nonzero(counts) < 2:
        return None
    middle_mg = (GRADIENT_BINS_MG[1:] + GRADIENT_BINS_MG[:-1]) / 2
    slope, _ = np.polyfit(np.log(middle_mg[counts > 0]), np.log(counts[counts > 0]), 1)
    return round(float(slope), 3)


def peak_level_mg(epochs: DayEpochs) -> float | None:
    known_mg, count = np.sort(epochs.enmo_mg[np.isfinite(epochs.enmo_mg)]), PEAK_MINUTES * IN_A_MINUTE
    return round(float(known_mg[-count]), 1) if len(known_mg) >= count else None


def peak_cadence(epochs: DayEpochs) -> float | None:
    if len(epochs.steps) < PEAK_MINUTES * IN_A_MINUTE:
        return None
    # By time that has passed, so that the minutes of a repeated hour stay apart.
    minutes = (epochs.position + epochs.slot[0]) // IN_A_MINUTE
    return round(float(np.sort(np.bincount(minutes, epochs.steps))[-PEAK_MINUTES:].mean()), 1)


def hours_on_end_mg(epochs: DayEpochs, hours: int, most: bool) -> float | None:
    """The mean of the least or the `most` active hours. Every span that is tried must be half known."""
    size = hours * IN_AN_HOUR
    wrapped_mg = np.append(epochs.filled_mg, epochs.filled_mg[: size - 1])
    tried = slice(None, None, TRIED_EVERY_MIN * IN_A_MINUTE)
    known = _sums(np.isfinite(wrapped_mg), size)[tried]
    if not epochs.has_enmo or known.min() < size / 2:
        return None
    means_mg = _sums(np.nan_to_num(wrapped_mg), size)[tried] / known
    return round(float(means_mg.max() if most else means_mg.min()), 2)


def imputed_mean_mg(epochs: DayEpochs) -> float | None:
    return round(float(np.nanmean(epochs.filled_mg)), 2) if _is_filled(epochs) else None


def imputed_minutes_from(epochs: DayEpochs, least_mg: float) -> float | None:
    return minutes_of(epochs.filled_mg >= least_mg) if _is_filled(epochs) else None


def _is_filled(epochs: DayEpochs) -> bool:
    return epochs.has_enmo and minutes_of(np.isnan(epochs.filled_mg)) <= MOST_UNFILLED_MIN


def _sums(values: np.ndarray, size: int) -> np.ndarray:
    """Of each `size` values on end."""
    totals = np.append(0, np.cumsum(values))
    return totals[size:] - totals[: max(len(totals) - size, 0)]
