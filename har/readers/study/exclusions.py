"""The table of `--exclude`: time that is not to be used, and why."""

import math
import re
from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from har.errors import InputError, warn
from har.readers.columns.names import parse_name
from har.readers.options import ReadOptions
from har.readers.study.dates import SERIAL_DAYS, Calendar, has_time, is_dated, time_of_day
from har.readers.study.logs import DAY, LogRow, Moment, calendar_of, length_s, log_row, names_someone
from har.readers.study.table import WHOSE, StudyTable, TableRow, Wanted, read_table
from har.readers.table.cells import Kind, is_grouped, kind_of, parse_number
from har.readers.table.typed import clock_time

TIME = r"_?(time|timestamp|at|date_?time|s|secs?|seconds)?"
EXCLUSIONS = {
    **WHOSE,
    "start": [rf"(start|begin|from){TIME}|time_?start"],
    "end": [rf"(end|stop|to|until){TIME}|time_?end"],
    "date": [r"(start|from)_?date|day"],
    "end_date": [r"(end|stop|to)_?date"],
    "reason": [r"reason.*|why|cause", r"comments?|notes?"],
}
SECONDS = r"s|secs?|seconds"


def exclusions_table(path: Path, options: ReadOptions) -> StudyTable:
    def is_enough(found: Collection[str]) -> bool:
        pairs = ({"start", "end"}, {"date", "end_date"}, {"date", "reason"})
        return names_someone(found) and any(pair <= set(found) for pair in pairs)

    return read_table(
        path, Wanted(EXCLUSIONS, is_enough, "participant (or file), start and end", "exclu"), options
    )


def read_exclusions(path: Path, options: ReadOptions) -> list[LogRow]:
    table = exclusions_table(path, options)
    if not {"start", "end"} <= table.headings.keys():
        _check_whole_days(path, table)
    if any(
        re.search(r"\b(utc|gmt)\b", table.headings.get(key, ""), re.IGNORECASE) for key in ("start", "end")
    ):
        raise InputError(
            f"{path} has UTC in a heading. Put a Z after each time instead, or give local times."
        )
    calendar, unit = calendar_of(table, ("start", "end", "date", "end_date"), options), unit_of(table)
    rows = []
    for row in table.rows:
        texts = row.known["start"], row.known["end"]
        has_date = row.known["date"] or row.known["end_date"]
        is_marked = any(re.fullmatch(r"[\d.,]+ ?s", text) for text in texts)
        is_bare = any(kind_of(text) is Kind.NUMBER and not is_dated(text) for text in texts)
        start: Moment
        end: Moment
        if is_marked or re.fullmatch(SECONDS, unit) or (is_bare and not has_date):
            start, end = _seconds(row, "s" if is_marked else unit)
        else:
            start, end = _dated(row, calendar, "end_date" in table.headings)
        if start is None and end is None:
            _check_all_is_meant(row, table)
        elif start is not None and end is not None and not length_s(start, end) > 0:
            raise InputError(f"{row.place}: the end, {end}, is not after the start, {start}.")
        rows.append(log_row(row, start, end, row.known["reason"]))
    return rows


def unit_of(table: StudyTable) -> str:
    """What the heading of the start says, if anything."""
    heading = parse_name(table.headings.get("start", ""))
    suffix = heading.slug.rpartition("_")[2]
    return heading.unit or (suffix if re.fullmatch(SECONDS, suffix) else "")


def _check_whole_days(path: Path, table: StudyTable) -> None:
    """Times that were overlooked would exclude the whole of their days."""

    def is_time(text: str) -> bool:
        return kind_of(text) in (Kind.TIME, Kind.STAMP) or (len(text) > 3 and bool(clock_time(text)))

    timed = [
        name
        for row in table.rows
        for name, text in row.others.items()
        if name not in table.headings.values() and is_time(text)
    ]
    if timed or table.headings.keys() & {"start", "end"}:
        where = f" in '{timed[0]}'" if timed else ""
        raise InputError(
            f"{path} seems to have times of day{where}. Give them in two columns called start and end. To "
            "exclude whole days, remove that column."
        )


def _check_all_is_meant(row: TableRow, table: StudyTable) -> None:
    """A log often has a row for everyone, which stays empty for those with nothing to report."""
    if not row.known["reason"] or not table.headings.keys() & {"end", "end_date"}:
        raise InputError(
            f"{row.place} has no times. Remove it, or to exclude the whole recording, give it a reason and "
            "an empty start and end."
        )
    warn(f"{row.place} has no start and no end, so it excludes the whole recording.")


def _dated(row: TableRow, calendar: Calendar, has_end_dates: bool) -> tuple[datetime | None, datetime | None]:
    """With one column of dates, times of day may run past midnight, and without them it is the whole day."""
    date, end_date, start_text, end_text = (row.known[key] for key in ("date", "end_date", "start", "end"))
    shares_date = not end_date and bool(end_text or not has_end_dates)
    start = _bound(date, start_text, row, calendar)
    end = _bound(date if shares_date else end_date, end_text, row, calendar, is_end=True)
    if shares_date and start and end and end_text and not is_dated(end_text) and length_s(start, end) < 0:
        end += DAY
    return start, end


def _bound(date: str, time: str, row: TableRow, calendar: Calendar, is_end: bool = False) -> datetime | None:
    """Either cell may hold all of it. A date with no time stands for the whole of that day."""
    if time and date and not is_dated(time):
        return calendar.midnight(date, row.place) + time_of_day(time, row.place)
    if kind_of(time) is Kind.TIME:
        raise InputError(
            f"{row.place}: '{time}' has no date. Write it as 2024-01-31 22:30, or add a column date."
        )
    if not (text := time or date):
        return None
    return (
        calendar.moment(text, row.place)
        if has_time(text)
        else calendar.midnight(text, row.place) + DAY * is_end
    )


def _seconds(row: TableRow, unit: str) -> tuple[float | None, float | None]:
    texts = [row.known[key].removesuffix("s").strip() for key in ("start", "end")]
    start, end = (parse_number(text, decimal=",") if text else None for text in texts)
    numbers = [number for number in (start, end) if number is not None]
    if not all(0 <= number < math.inf for number in numbers) or any(map(is_grouped, texts)):
        raise InputError(
            f"{row.place}: write '{texts[0]}' and '{texts[1]}' both as plain seconds from the first sample, "
            "or both as 2024-01-31 22:30."
        )
    if re.fullmatch(SECONDS, unit):
        return start, end
    may_be_dates = (
        all(SERIAL_DAYS[0] < number < SERIAL_DAYS[1] for number in numbers)
        and max(numbers) - min(numbers) < 366
    )
    may_be_times = max(numbers) <= 24 or (
        all(re.fullmatch(r"\d{3,4}", text) and clock_time(text) for text in texts) and max(numbers) >= 1000
    )
    if unit or may_be_dates or may_be_times or min(numbers) > 1e9:
        raise InputError(
            f"{row.place}: '{texts[0] or texts[1]}' may be seconds, or a date or a time in another form. "
            "Write it as 2024-01-31 22:30, or give seconds and name the columns start_s and end_s."
        )
    return start, end
