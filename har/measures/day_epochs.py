"""The epochs of each day, with the time not worn filled in from the other days."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from har.inference.timeline import GAP, NON_WEAR, SLEEP
from har.inference.wall_clock import WallClock
from har.measures.epochs import ClockEpochs
from har.signals.epochs import EPOCH_S
from har.signals.means import means_by
from har.signals.nights import DAY_S

SLOTS = round(DAY_S / EPOCH_S)
IN_A_MINUTE = round(60 / EPOCH_S)


@dataclass(frozen=True)
class DayEpochs:
    """The epochs in which the device was worn, in order. `slot` counts epochs on the clock from midnight.

    `filled_mg` has every epoch from midnight to midnight, so there are more or fewer when the clocks change.
    It is NaN where no day has that time. `minutes` is the length of the day.
    """

    start_s: np.ndarray
    slot: np.ndarray
    enmo_mg: np.ndarray
    steps: np.ndarray
    asleep: np.ndarray
    filled_mg: np.ndarray
    minutes: float

    @property
    def has_enmo(self) -> bool:
        return bool(np.isfinite(self.enmo_mg).any())

    @property
    def position(self) -> np.ndarray:
        """Counts epochs from the first, in time that has really passed."""
        return np.round((self.start_s - self.start_s[:1]) / EPOCH_S).astype(int)


def epochs_by_day(epochs: ClockEpochs, clock: WallClock, days: list[int]) -> Mapping[int, DayEpochs]:
    """`days` count from 1970, or without dates from the first sample."""
    middle_s = epochs.start_s + EPOCH_S / 2
    local_s = clock.local(middle_s).astype(np.int64) / 1000 if clock.dated else middle_s
    day, slot = np.divmod((local_s // EPOCH_S).astype(np.int64), SLOTS)
    recorded = epochs.label != GAP
    worn = recorded & (epochs.label != NON_WEAR)
    usual_mg = means_by(slot[worn], epochs.enmo_mg[worn], SLOTS)
    offsets_s = clock.offsets_s(middle_s)
    found = {}
    for number in days:
        rows = np.flatnonzero(recorded & (day == number))
        own = rows[worn[rows]]
        first_s, last_s = _offsets_at_midnights_s(clock, number, offsets_s[rows])
        # From the change of the clocks on, a slot is this far ahead of the epochs that have passed.
        shift = round((last_s - first_s) / EPOCH_S)
        changed_at = slot[rows][offsets_s[rows] == first_s].max(initial=-1 - min(shift, 0)) + 1
        passed = np.arange(SLOTS - shift)
        slots = np.where(passed < changed_at, passed, passed + shift) % SLOTS
        places = (slot[own] - shift * (offsets_s[own] != first_s)).clip(0, len(slots) - 1)
        known_mg = means_by(places, epochs.enmo_mg[own], len(slots))
        found[number] = DayEpochs(
            epochs.start_s[own],
            slot[own],
            epochs.enmo_mg[own],
            epochs.steps[own],
            epochs.label[own] == SLEEP,
            np.where(np.isnan(known_mg), usual_mg[slots], known_mg),
            # A clock with no zone may repeat an hour.
            max(len(slots), len(rows)) / IN_A_MINUTE,
        )
    return found


def _offsets_at_midnights_s(clock: WallClock, day: int, recorded_s: np.ndarray) -> tuple[float, float]:
    """The zone knows of a change that fell outside the recording. Without it, the file's offsets serve."""
    if clock.dated and clock.zone:
        begins = date(1970, 1, 1) + timedelta(days=day)
        return clock.offset_as_day_begins_s(begins), clock.offset_as_day_begins_s(begins + timedelta(days=1))
    if not len(recorded_s) or abs(recorded_s[-1] - recorded_s[0]) >= DAY_S:
        return 0.0, 0.0
    return float(recorded_s[0]), float(recorded_s[-1])
