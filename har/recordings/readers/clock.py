"""Which column of a table tells the time, and in what unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from har.errors import InputError
from har.recordings.readers.cells import Kind
from har.recordings.readers.dates import date_order, joined
from har.recordings.readers.names import COUNTER, TIME, matches, parse_name
from har.recordings.readers.options import ReadOptions
from har.recordings.readers.stamps import DAY_US, SECOND_US, parse_stamps, zone_offsets_s
from har.recordings.readers.table import Batch, Table
from har.recordings.readers.vendors import Hints

UNITS_US = {"s": SECOND_US, "ms": 1e3, "us": 1.0, "ns": 1e-3}
UNIT_NAMES = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milliseconds?",
    "us": r"[uμ]s|usecs?|micros|microseconds?",
    "ns": r"ns|nsecs?|nanos|nanoseconds?",
    "min": r"min|minutes?",
    "h": r"h|hours?",
}
STATED_US = UNITS_US | {"min": 60 * SECOND_US, "h": 3600 * SECOND_US}
DAY_COUNTS = {"Excel days": 25_569, "MATLAB days": 719_529}
"""What each counts on the first day of 1970."""

DATED_US = (946_684_800e6, 4_102_444_800e6)
"""A count that falls between the years 2000 and 2100 is taken for a date."""


@dataclass(frozen=True)
class Clock:
    """Reads `columns` as text, or one column as a number of `tick_us` from `zero_us`; with none, counts rows.

    `dated` times count from 1970. Stamps that are `coarse_us` apart are each shared by several samples.
    """

    description: str
    columns: tuple[int, ...] = ()
    tick_us: float | None = None
    zero_us: float = 0.0
    dated: bool = False
    order: str = "ymd"
    zone: str | None = None
    rate_hz: float = np.nan
    coarse_us: float = 0.0
    wraps_us: float = 0.0

    def read(self, batch: Batch, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Microseconds, in UTC where there is an offset, and that offset in seconds. NaN is unknown."""
        offset_s = np.full(len(rows), np.nan)
        if self.tick_us:
            ticks = batch[self.columns[0]] if self.columns else rows
            time_us = (ticks * self.tick_us + self.zero_us).round()
            if self.dated and self.columns:  # Loggers write 0 until their clock is set.
                time_us[~((time_us > 0) & (time_us < DATED_US[1]))] = np.nan
        elif batch[self.columns[0]].dtype.kind == "M":
            stored = batch[self.columns[0]].astype("M8[us]")
            time_us = np.where(np.isnat(stored), np.nan, stored.view(np.int64)) + self.zero_us
        else:
            wall_us, offset_s = parse_stamps(joined(batch, self.columns), self.order)
            time_us = wall_us - np.nan_to_num(offset_s) * SECOND_US + self.zero_us
        return time_us, zone_offsets_s(time_us, self.zone) if self.zone else offset_s


def find_clock(table: Table, head: Batch, taken: Sequence[int], hints: Hints, options: ReadOptions) -> Clock:
    """The best of the table's clocks: one that tells samples apart, and then one with dates."""
    rate_hz = options.rate_hz or hints.rate_hz
    clocks, faults = [], []
    for columns in _candidates(table, head, taken, options):
        try:
            clocks.append(_measured(_clock(table, head, columns, hints, options), head, table, rate_hz))
        except _Unusable as fault:
            faults.append(f"'{table.title(columns[-1])}' {fault}")
    if clocks:
        best = min(clocks, key=lambda clock: (clock.coarse_us, not clock.dated, clock.description))
        return _anchored(best, clocks, head, hints)
    if rate_hz:
        counted = Clock(f"none; rows counted at {rate_hz:g} Hz", tick_us=SECOND_US / rate_hz, rate_hz=rate_hz)
        return _anchored(counted, [], head, hints)
    cause = f"has no usable time column ({faults[0]})" if faults else "has no time column"
    raise InputError(
        f"{table.name} {cause}, so its sampling rate is unknown. Pass {options.spell('rate_hz', '<Hz>')}, "
        f"or name a clock with {options.spell('time_column', '<column>')}."
    )


class _Unusable(Exception):
    """Why a column cannot serve as the clock."""


def _candidates(
    table: Table, head: Batch, taken: Sequence[int], options: ReadOptions
) -> list[tuple[int, ...]]:
    dates = tuple(table.of_kind(Kind.DATE)[:1])
    texts = [(at,) for at in table.of_kind(Kind.STAMP)] + [(*dates, at) for at in table.of_kind(Kind.TIME)]
    if options.time_column is not None:
        at = table.find(options.time_column, options.spell("time_column", str(options.time_column)))
        if at not in head or table.kinds[at] is Kind.DATE:
            raise InputError(f"{table.name}: '{table.title(at)}' holds neither times nor numbers.")
        return [columns for columns in texts if columns[-1] == at] or [(at,)]
    numbers = [at for at in table.of_kind(Kind.NUMBER) if at not in taken]
    named = [(at,) for at in numbers if matches(TIME, table.names[at])]
    if texts or named or len(table.of_kind(Kind.NUMBER)) < 4:
        return texts + named
    others = (at for at in numbers if not matches(COUNTER, table.names[at]))
    return [(at,) for at in others if not _is_axis(table.names[at]) and _ticks_evenly(head[at])][:1]


def _is_axis(name: str) -> bool:
    return parse_name(name).axis is not None


def _ticks_evenly(values: np.ndarray) -> bool:
    """Whether an unnamed column behaves as a clock, and not as a signal, an id or a count of rows."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    forward = steps[steps > 0]
    if len(forward) < 2 or (steps < 0).sum() > 0.1 * len(forward):
        return False
    if np.median(forward) == 1 or len(forward) < 0.3 * len(steps):
        return bool(np.median(values) * SECOND_US > DATED_US[0])
    return True


def _clock(table: Table, head: Batch, columns: tuple[int, ...], hints: Hints, options: ReadOptions) -> Clock:
    title = " and ".join(map(table.title, columns))
    kind = table.kinds[columns[0]]
    if kind is Kind.NUMBER:
        clock = _numeric(title, columns[0], head[columns[0]], table.names[columns[0]], options)
        return replace(clock, zone=options.timezone if "1970" in clock.description else None)
    cells = head[columns[0]]
    if cells.dtype.kind == "M":
        zone = table.zones.get(columns[0])
        return Clock(title, columns, dated=kind is Kind.STAMP, zone=zone and (options.timezone or zone))
    if kind is Kind.TIME:
        # A spreadsheet shows stamps as minutes and seconds, and saves what it shows.
        wraps_us = DAY_US if cells[0].count(b":") > 1 else 3600 * SECOND_US
        return Clock(f"{title}, with no date", columns, wraps_us=wraps_us)
    order = date_order(table, head, columns, options, hints.date_order)
    has_offsets = np.isfinite(parse_stamps(joined(head, columns)[:10], order)[1]).any()
    return Clock(title, columns, dated=True, order=order, zone=options.timezone if has_offsets else None)


def _numeric(title: str, column: int, values: np.ndarray, name: str, options: ReadOptions) -> Clock:
    values = values[np.isfinite(values)]
    steps = np.abs(np.diff(values))
    if not steps.any():
        raise _Unusable("does not advance")
    middle = float(np.median(values))
    step = float(np.median(steps[steps > 0]) * (steps > 0).mean())
    for unit, tick_us, zero_us in _readings(middle, step, name, options.rate_hz):
        if zero_us:
            return Clock(f"{title}, in {unit}", (column,), tick_us, zero_us, dated=True)
        dated = DATED_US[0] < middle * tick_us < DATED_US[1]
        return Clock(f"{title}, in {unit}{' since 1970' if dated else ''}", (column,), tick_us, dated=dated)
    raise _Unusable(f"steps by {step:g}, in a unit that is unclear")


def _readings(
    middle: float, step: float, name: str, rate_hz: float | None
) -> Iterator[tuple[str, float, float]]:
    """The ways to read a numeric clock, best first: its unit, the tick and the zero in microseconds."""
    parsed = parse_name(name)
    for unit, pattern in UNIT_NAMES.items():
        if any(re.fullmatch(pattern, word) for word in [parsed.unit, *parsed.slug.split("_")]):
            yield unit, STATED_US[unit], 0
    rates_hz = {unit: SECOND_US / (step * tick_us) for unit, tick_us in UNITS_US.items()}
    for unit, tick_us in UNITS_US.items():
        if DATED_US[0] < middle * tick_us < DATED_US[1] and 0.9 < rates_hz[unit] < 4000:
            yield unit, tick_us, 0
    for unit, days in DAY_COUNTS.items():
        if DATED_US[0] < (middle - days) * DAY_US < DATED_US[1] and step * DAY_US < 2 * SECOND_US:
            yield unit, DAY_US, -days * DAY_US
    for unit, tick_us in UNITS_US.items():
        if rate_hz and 0.7 < rates_hz[unit] / rate_hz < 1.4:
            yield unit, tick_us, 0
    for unit, tick_us in UNITS_US.items():
        # A step of exactly 1 may as well count rows, and 1000 may be a second or a millisecond.
        if (1.5 < rates_hz[unit] < 4000) if unit == "s" else (3.9 < rates_hz[unit] < 900):
            yield unit, tick_us, 0
    if rate_hz:
        yield f"ticks, at {rate_hz:g} samples a second", SECOND_US / (step * rate_hz), 0


def _head_us(clock: Clock, head: Batch) -> np.ndarray:
    return clock.read(head, np.arange(len(next(iter(head.values())))))[0]


def _measured(clock: Clock, head: Batch, table: Table, rate_hz: float | None) -> Clock:
    """`clock` with its rate, if it runs forward."""
    time_us = _head_us(clock, head)
    steps = np.diff(time_us[np.isfinite(time_us)])
    forward = np.flatnonzero(steps > 0)
    if (steps < 0).sum() > max(1, 0.6 * len(forward)):
        raise InputError(
            f"{table.name}: time runs backwards in '{table.title(clock.columns[-1])}' from row to row. "
            "Sort the rows by time, oldest first, with one sensor to a file."
        )
    if not len(forward):
        raise _Unusable("does not advance" if len(steps) else "holds fewer than two times")
    if len(forward) > 0.7 * len(steps):
        return replace(clock, rate_hz=usual_rate_hz(steps / SECOND_US))
    tick_us = float(np.median(steps[forward]))
    if len(forward) < 2 and not rate_hz:
        raise _Unusable("is too coarse to tell samples apart")
    per_tick = np.diff(forward).mean() if len(forward) > 1 else (rate_hz or 0) * tick_us / SECOND_US
    return replace(clock, rate_hz=float(per_tick * SECOND_US / tick_us), coarse_us=tick_us)


def usual_rate_hz(steps_s: np.ndarray) -> float:
    """The mean rate between gaps. A median would be biased by stamps that are rounded to milliseconds."""
    usual = steps_s[np.abs(steps_s) <= 3 * np.quantile(steps_s[steps_s > 0], 0.9, method="lower")]
    return float(1 / (usual.mean() if usual.sum() > 0 else np.median(steps_s[steps_s > 0])))


def _anchored(clock: Clock, others: Sequence[Clock], head: Batch, hints: Hints) -> Clock:
    """`clock` with dates, if a coarser column or the preamble says when the recording began."""
    dated = [other for other in others if other.dated]
    start_us = _head_us(dated[0], head)[0] if dated else hints.start_us
    if clock.dated or start_us is None or not np.isfinite(zero_us := start_us - _head_us(clock, head)[0]):
        return clock
    return replace(clock, zero_us=float(zero_us), dated=True, zone=dated[0].zone if dated else None)
