"""The dates and times of one table. One hand wrote them, so all have day and month in the same order."""

import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone

from har.errors import InputError
from har.readers.columns.times import DAY_COUNTS, ambiguous
from har.readers.options import DATE_ORDERS, ReadOptions
from har.readers.table.cells import Kind, kind_of
from har.readers.table.stamps import EPOCH, parse_stamp, possible_orders
from har.readers.table.typed import clock_time

PACKED_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
# What a spreadsheet counts on the first days of 1982 and of 2064.
SERIAL_DAYS = (29_952, 59_902)


def is_dated(text: str) -> bool:
    return kind_of(text) in (Kind.DATE, Kind.STAMP) or bool(PACKED_DATE.fullmatch(text))


def has_time(text: str) -> bool:
    return kind_of(text) is Kind.STAMP


class Calendar:
    """`cells` are the table's cells that may hold a date, each with its place."""

    def __init__(self, cells: Iterable[tuple[str, str]], options: ReadOptions) -> None:
        dated = [(place, _unpacked(text)) for place, text in cells if is_dated(text)]
        orders = possible_orders([text for _, text in dated], DATE_ORDERS)
        if options.date_order in orders:
            orders = [options.date_order]
        elif options.date_order and not all(
            _reads_alike(text, [options.date_order, *orders]) for _, text in dated
        ):
            # The flag may be for the recordings alone, but one slip must not turn the other dates round.
            orders = [options.date_order]
        for place, text in dated:
            if not _reads_alike(text, orders):
                raise ambiguous(place, text, orders, options)
        self._order = orders[0]

    def moment(self, text: str, place: str) -> datetime:
        """It has a UTC offset if the text gives one."""
        wall_us, offset_s = (
            parse_stamp(_unpacked(text), self._order) if is_dated(text) else (math.nan, math.nan)
        )
        if math.isnan(wall_us) or not 1900 < 1970 + wall_us / 3.156e13 < 2200:
            raise InputError(
                f"{place}: '{text}' is not a date in the order of day and month that the table has. Write "
                "it as 2024-01-31, or with a time as 2024-01-31 22:30."
            )
        zone = None if math.isnan(offset_s) else timezone(timedelta(seconds=offset_s))
        return (EPOCH + timedelta(microseconds=wall_us)).replace(tzinfo=zone)

    def midnight(self, text: str, place: str) -> datetime:
        """The start of the day in a column of dates, where a number can only be a spreadsheet's date."""
        if text.isdecimal() and SERIAL_DAYS[0] < int(text) < SERIAL_DAYS[1]:
            return EPOCH + timedelta(days=int(text) - DAY_COUNTS["Excel days"])
        return datetime.combine(self.moment(text, place).date(), EPOCH.time())


def time_of_day(text: str, place: str) -> timedelta:
    # 22.5 is half past in hours, and ten to in a cell that dropped its zero. 0.25 is a spreadsheet's 6:00.
    is_unclear = re.fullmatch(r"\d\d?[.,][1-9]|0[.,]\d\d+", text)
    clock = None if is_unclear else clock_time(text) or (text if kind_of(text) is Kind.TIME else None)
    wall_us = parse_stamp(f"2000-01-01 {clock}", "ymd")[0] if clock else math.nan
    if math.isnan(wall_us):
        raise InputError(f"{place}: '{text}' is not clearly a time of day. Write it as 22:30.")
    return EPOCH + timedelta(microseconds=wall_us) - datetime(2000, 1, 1)


def _reads_alike(text: str, orders: Iterable[str]) -> bool:
    """In each of the orders in which it is a date at all."""
    readings = (parse_stamp(text, order)[0] for order in orders)
    return len({wall_us for wall_us in readings if not math.isnan(wall_us)}) < 2


def _unpacked(text: str) -> str:
    return "-".join(found.groups()) if (found := PACKED_DATE.fullmatch(text)) else text
