"""A recording's sleep by the method that the user chose, and the nights in which none was found."""

from collections.abc import Iterator

import numpy as np

from har.inference.log import Log
from har.inference.timeline import SLEEP, Timeline
from har.inference.wall_clock import WallClock
from har.readers.folder.files import first_few
from har.saved.conform import Conformed
from har.saved.model import SavedModel
from har.saved.rules import Rules
from har.signals.epochs import EPOCH_S
from har.signals.nights import (
    DAY_S,
    HOUR_S,
    NIGHT_RULE,
    NO_SLEEP,
    Sleep,
    bounded,
    cut_short,
    nights_and_naps,
    periods,
)
from har.signals.non_wear import non_wear
from har.signals.sleep import SleepRule, sleep
from har.signals.spans import NO_SPANS, clipped, total, union, within
from har.signals.van_hees import inactivity_s, van_hees_sleep, z_angles

# A night was on the body if this much of the hours after midnight was. Without dates, most of a day must be.
SMALL_HOURS_S, WORN_AT_NIGHT_S, WORN_IN_A_DAY_S = 6 * HOUR_S, 5 * HOUR_S, 20 * HOUR_S
NAMED_NIGHTS = 5


def sleep_of(
    model: SavedModel, conformed: Conformed, rules: Rules, clock: WallClock, in_bed_s: np.ndarray = NO_SPANS
) -> Sleep:
    """`in_bed_s` are the nights of a diary."""
    if not (rules.sleep and (wrist := model.sleep_sensor(conformed.places))):
        return NO_SLEEP
    epochs, rule, off_s = conformed.epochs[wrist], rules.sleep_rule, _off_s(conformed, wrist, rules)
    if not len(epochs.start_s):
        return NO_SLEEP
    # A row is asleep by its middle, and none may reach outside the diary's times.
    in_bed_s = in_bed_s + np.array([1, -1]) * model.preprocessing.step_s / 2
    if isinstance(rule, SleepRule):
        found = sleep(epochs, off_s, rule)
        return cut_short(
            bounded(found, found.bouts_s, in_bed_s) if len(in_bed_s) else found, conformed.excluded_s
        )
    angle = z_angles((readings for readings, _ in conformed.readings(wrist)), epochs, rule)
    found = van_hees_sleep(
        epochs, angle, off_s, _local_s(clock, epochs.start_s) if clock.dated else None, rule
    )
    if not len(in_bed_s):
        return found
    found = bounded(found, inactivity_s(epochs, angle, off_s, rule), in_bed_s)
    # These rules find no naps.
    return found._replace(bouts_s=found.bouts_s[within(found.nights_s, found.bouts_s.mean(axis=1))])


def nights_in(timeline: Timeline) -> np.ndarray:
    """From onset to waking, for a stream that has ended."""
    asleep_s = np.column_stack([timeline.begin_s, timeline.end_s])[timeline.label == SLEEP]
    return nights_and_naps(list(periods(asleep_s))).nights_s


def sleepless_nights(
    model: SavedModel, conformed: Conformed, rules: Rules, clock: WallClock, found: Sleep
) -> Iterator[str]:
    """A warning, if the device was worn through a night and no main sleep lies within half a day of it."""
    if not (rules.sleep and (wrist := model.sleep_sensor(conformed.places))):
        return
    start_s = conformed.epochs[wrist].start_s
    start_s = start_s[~within(_off_s(conformed, wrist, rules), start_s)]
    asleep = within(found.nights_s, start_s)
    if clock.dated:
        local_s = _local_s(clock, start_s)
        days = (local_s + (DAY_S - SMALL_HOURS_S) / 2) // DAY_S
        counted, least_s = local_s % DAY_S < SMALL_HOURS_S, WORN_AT_NIGHT_S
    else:
        days, counted, least_s = start_s // DAY_S, np.ones(len(start_s), bool), WORN_IN_A_DAY_S
    worn, epochs = np.unique(days[counted], return_counts=True)
    sleepless = np.setdiff1d(worn[EPOCH_S * epochs >= least_s], days[asleep]).astype(int).tolist()
    names = [str(np.datetime64(day, "D")) if clock.dated else f"day {day + 1}" for day in sleepless]
    if names:
        more = f" and {len(names) - NAMED_NIGHTS} more" if len(names) > NAMED_NIGHTS else ""
        when = f"the night{'s' if len(names) > 1 else ''} before " if clock.dated else ""
        yield (
            f"{conformed.places[wrist]} was worn through {when}{', '.join(names[:NAMED_NIGHTS])}{more}, but "
            "no sleep was found that makes a night. The wearer may have been awake or very restless, or the "
            "device may not have been on a wrist."
        )


def doubts_of_diary(log: Log, clock: WallClock, timeline: Timeline, found: Sleep) -> Iterator[str]:
    """Of its nights in which the device was worn: those with no sleep, or with less than a nap nearby."""
    worn_s, sleepless, outslept = timeline.begin_s[timeline.worn], [], []
    naps = list(periods(found.naps_s))
    for row in log.in_bed:
        if within(spans_s := row.spans_s(clock), worn_s).any():
            asleep_s = total(clipped(found.bouts_s, spans_s[0, 0], spans_s[-1, 1]))
            near = (nap_s for nap_s in naps if abs(nap_s.mean() - spans_s.mean()) < NIGHT_RULE.apart_s)
            if not asleep_s:
                sleepless.append(row.texts[0][:16].replace("T", " "))
            elif any(total(nap_s) > asleep_s for nap_s in near):
                outslept.append(row.texts[0][:16].replace("T", " "))
    if sleepless:
        yield (
            f"No sleep was found in the diary's time in bed from {first_few(sleepless)}. Check its dates and "
            "times."
        )
    if outslept:
        yield (
            f"A longer sleep counts as a nap, beside the diary's night from {first_few(outslept)}. Check its "
            "dates and times."
        )


def _off_s(conformed: Conformed, wrist: str, rules: Rules) -> np.ndarray:
    # A device on a table is no sleeper, even where the user wants no non-wear marked.
    if rules.non_wear.minutes:
        return conformed.off_s[wrist]
    return union([non_wear(conformed.epochs[wrist]), conformed.excluded_s])


def _local_s(clock: WallClock, time_s: np.ndarray) -> np.ndarray:
    return clock.local(time_s).astype(np.int64) / 1000
