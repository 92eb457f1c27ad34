"""How alike a recording's days are, and its mean day. Time not worn is left out, and never filled in."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from har.measures.day_epochs import IN_A_MINUTE, SLOTS
from har.measures.days import VALID_HOURS, Day
from har.signals.means import means_by

HOURS, MINUTES = 24, 1440
MEAN_DAY_STEP_MIN = 30
# Phillips et al. 2017 compare epochs of 30 s.
HALF_MINUTES = 2 * MINUTES


def hourly_enmo_mg(days: Sequence[Day]) -> np.ndarray:
    return _whole_days(_enmo_mg(days, HOURS))


def hourly_active_share(days: Sequence[Day]) -> np.ndarray:
    """Of the minutes whose ENMO is above the first cut-point, which is how GGIR prepares the hours."""
    minutes_mg = _enmo_mg(days, MINUTES)
    active = np.where(np.isnan(minutes_mg), np.nan, minutes_mg > days[0].rules.cut_points.light_mg)
    return _whole_days(means_by(np.arange(len(active)) // 60, active, len(active) // 60))


def interdaily_stability(hours: np.ndarray) -> float | None:
    if not _varies(hours):
        return None
    mean_day = means_by(np.arange(len(hours)) % HOURS, hours, HOURS)
    return round(float(np.nanvar(mean_day) / np.nanmean((hours - np.nanmean(mean_day)) ** 2)), 3)


def intradaily_variability(hours: np.ndarray) -> float | None:
    if not _varies(hours):
        return None
    return round(float(np.nanmean(np.diff(hours) ** 2) / np.nanvar(hours)), 3)


def sleep_regularity(days: Sequence[Day]) -> float | None:
    if not any(day.epochs.asleep.any() for day in days):
        return None
    asleep = [(day.number, _by_part(day, day.epochs.asleep * 1.0, HALF_MINUTES).round()) for day in days]
    changes = np.ravel([b - a for (first, a), (second, b) in pairwise(asleep) if second == first + 1])
    changes = changes[np.isfinite(changes)]
    if len(changes) < VALID_HOURS * HALF_MINUTES / HOURS:
        return None
    return round(200 * float(np.mean(changes == 0)) - 100, 1)


def mean_day(days: Sequence[Day]) -> dict[str, list[float | None]]:
    """The ENMO, and the share of the time asleep, in each half hour of the valid days."""
    valid, parts = [day.epochs for day in days if day.valid], MINUTES // MEAN_DAY_STEP_MIN
    if not valid:
        return {}
    part = np.concatenate([epochs.slot for epochs in valid]) // (MEAN_DAY_STEP_MIN * IN_A_MINUTE)
    series = {"enmo_mg": np.concatenate([epochs.enmo_mg for epochs in valid])}
    if days[0].rules.finds_sleep:
        series["asleep"] = np.concatenate([epochs.asleep for epochs in valid]) * 1.0
    return {
        name: [None if np.isnan(mean) else round(mean, 2) for mean in means_by(part, values, parts).tolist()]
        for name, values in series.items()
    }


def _by_part(day: Day, values: np.ndarray, parts: int) -> np.ndarray:
    """The mean in each of so many parts of the clock's day. An hour that is repeated is averaged."""
    return means_by(day.epochs.slot // (SLOTS // parts), values, parts)


def _enmo_mg(days: Sequence[Day], parts: int) -> np.ndarray:
    """Day after day. One empty day stands for any that are missing, since a clock can jump by years."""
    found = []
    for before, day in pairwise([days[0], *days]):
        if day.number > before.number + 1:
            found.append(np.full(parts, np.nan))
        found.append(_by_part(day, day.epochs.enmo_mg, parts))
    return np.concatenate(found)


def _whole_days(hours: np.ndarray) -> np.ndarray:
    """As in GGIR: whole days from the first hour that is known. Under two days are kept as they are."""
    if not len(known := np.flatnonzero(np.isfinite(hours))):
        return np.empty(0)
    hours = hours[known[0] : known[-1] + 1]
    return hours if len(hours) < 2 * HOURS else hours[: len(hours) // HOURS * HOURS]


def _varies(hours: np.ndarray) -> bool:
    """One day is like itself, so it takes the wear of two valid days."""
    enough = np.isfinite(hours).sum() >= 2 * VALID_HOURS and np.isfinite(np.diff(hours)).any()
    return bool(enough and np.nanvar(hours) > 0)
