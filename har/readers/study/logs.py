"""The tables of `--exclude` and `--diary`: spans of time, each of a participant or a file."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from har.errors import InputError, warn
from har.readers.columns.names import parse_name
from har.readers.folder.files import first_few
from har.readers.options import ReadOptions
from har.readers.study.dates import SERIAL_DAYS, Calendar, has_time, is_dated, time_of_day
from har.readers.study.table import WHOSE, StudyTable, TableRow, read_table
from har.readers.table.cells import Kind, is_grouped, kind_of, parse_number
from har.signals.nights import NIGHT_RULE

DAY = timedelta(days=1)
Moment = datetime | float | None
"""A time on the clock, seconds from the first sample, or the recording's own start or end."""

TIME = r"_?(time|timestamp|at|date_?time|s|secs?|seconds)?"
EXCLUSIONS = {
    **WHOSE,
    "start": [rf"(start|begin|from){TIME}|time_?start"],
    "end": [rf"(end|stop|to|until){TIME}|time_?end"],
    "date": [r"(start|from)_?date|day"],
    "end_date": [r"(end|stop|to)_?date"],
    "reason": [r"reason.*|why|cause", r"comments?|notes?"],
}
DIARY = {
    **WHOSE,
    "date": [r"(diary|night|evening|bed)_?date", r"night|evening|day"],
    "bed": [r"(time_)?((went_)?to_|in_?|into_)?bed_?(time)?|lights_?(out|off)"],
    "up": [r"(time_)?(g[eo]t_?)?up_?(time)?|out_?of_?bed(_?time)?|rise_?(time)?", r"w[ao]ke_?(up)?_?(time)?"],
}


@dataclass(frozen=True)
class LogRow:
    """`file` counts where it is given, and otherwise `participant`, at the `visit` or at any."""

    place: str
    file: str
    participant: str
    visit: str
    start: Moment
    end: Moment
    reason: str = ""


def read_exclusions(path: Path, options: ReadOptions) -> list[LogRow]:
    def is_enough(found: Collection[str]) -> bool:
        pairs = ({"start", "end"}, {"date", "end_date"}, {"date", "reason"})
        return _names_someone(found) and any(pair <= set(found) for pair in pairs)

    table = read_table(path, EXCLUSIONS, is_enough, "participant (or file), start and end", options)
    if not {"start", "end"} <= table.headings.keys():
        _check_whole_days(path, table)
    calendar = _calendar(table, ("start", "end", "date", "end_date"), options)
    heading = parse_name(table.headings.get("start", ""))
    in_seconds = bool(re.fullmatch(r"s|secs?|seconds", heading.unit or heading.slug.rpartition("_")[2]))
    rows = []
    for row in table.rows:
        texts = row.known["start"], row.known["end"]
        if row.known["date"] and not in_seconds:
            start, end = _on_date(row, calendar)
        elif in_seconds or any(kind_of(text) is Kind.NUMBER and not is_dated(text) for text in texts):
            start, end = _seconds(row, in_seconds)
        else:
            start, end = _bound(texts[0], row, calendar), _bound(texts[1], row, calendar, is_end=True)
        if start is not None and end is not None and not _length_s(start, end) > 0:
            raise InputError(f"{row.place}: the end, {texts[1]}, is not after the start, {texts[0]}.")
        rows.append(_log_row(row, start, end, row.known["reason"]))
    return rows


def read_diary(path: Path, options: ReadOptions) -> list[LogRow]:
    def is_enough(found: Collection[str]) -> bool:
        return _names_someone(found) and {"bed", "up"} <= set(found)

    table = read_table(path, DIARY, is_enough, "participant (or file), date, bed and up", options)
    calendar = _calendar(table, ("date", "bed", "up"), options)
    if halves := [row.place for row in table.rows if bool(row.known["bed"]) != bool(row.known["up"])]:
        warn(f"These nights lack bed or up, so they are found without the diary: {first_few(halves)}.")
    return [
        _log_row(row, *_in_bed(row, calendar)) for row in table.rows if row.known["bed"] and row.known["up"]
    ]


def _check_whole_days(path: Path, table: StudyTable) -> None:
    """Times that were overlooked would exclude the whole of their days."""
    timed = [name for row in table.rows for name, text in row.others.items() if kind_of(text) is Kind.TIME]
    if timed or table.headings.keys() & {"start", "end"}:
        raise InputError(f"{path} seems to have times of day. Give them in two columns called start and end.")


def _names_someone(found: Collection[str]) -> bool:
    return "participant" in found or "file" in found


def _calendar(table: StudyTable, keys: Collection[str], options: ReadOptions) -> Calendar:
    return Calendar(((row.place, row.known[key]) for row in table.rows for key in keys), options)


def _log_row(row: TableRow, start: Moment, end: Moment, reason: str = "") -> LogRow:
    file, participant, visit = (row.known[key] for key in WHOSE)
    if not (file or participant):
        raise InputError(f"{row.place} names no participant and no file. Fill one in on every row.")
    return LogRow(row.place, file, participant, visit, start, end, reason)


def _length_s(start: datetime | float, end: datetime | float) -> float:
    if isinstance(start, datetime) and isinstance(end, datetime):
        if not (start.tzinfo and end.tzinfo):
            start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
        return (end - start).total_seconds()
    return end - start  # type: ignore[operator, return-value]


def _bound(text: str, row: TableRow, calendar: Calendar, is_end: bool = False) -> datetime | None:
    """A date with no time stands for the whole of that day."""
    if not text:
        return None
    if kind_of(text) is Kind.TIME:
        raise InputError(
            f"{row.place}: '{text}' has no date. Write it as 2024-01-31 22:30, or add a column date."
        )
    return calendar.moment(text, row.place) + DAY * (is_end and not has_time(text))


def _on_date(row: TableRow, calendar: Calendar) -> tuple[Moment, Moment]:
    """Times of day, which may run past midnight. Without them, it is the whole day."""
    first, last = (
        calendar.midnight(row.known[key] or row.known["date"], row.place) for key in ("date", "end_date")
    )
    start_text, end_text = row.known["start"], row.known["end"]
    if not (start_text or end_text) and has_time(row.known["end_date"]):
        start_text, end_text = row.known["date"], row.known["end_date"]
    if is_dated(start_text) or is_dated(end_text):
        return _bound(start_text, row, calendar), _bound(end_text, row, calendar, is_end=True)
    start = first + time_of_day(start_text, row.place) if start_text else first
    end = last + (time_of_day(end_text, row.place) if end_text else DAY)
    return start, end + DAY * (end < start and not row.known["end_date"])


def _seconds(row: TableRow, is_stated: bool) -> tuple[Moment, Moment]:
    texts = row.known["start"], row.known["end"]
    start, end = (parse_number(text, decimal=",") if text else None for text in texts)
    numbers = [number for number in (start, end) if number is not None]
    if not all(0 <= number < math.inf for number in numbers) or any(map(is_grouped, texts)):
        raise InputError(
            f"{row.place}: write '{texts[0]}' and '{texts[1]}' both as plain seconds from the first sample, "
            "or both as 2024-01-31 22:30."
        )
    may_be_dates = (
        all(SERIAL_DAYS[0] < number < SERIAL_DAYS[1] for number in numbers)
        and max(numbers, default=0) - min(numbers, default=0) < 366
    )
    if not is_stated and (may_be_dates or max(numbers) <= 24 or min(numbers) > 1e9):
        raise InputError(
            f"{row.place}: '{texts[0] or texts[1]}' may be seconds, or a date or a time that has become a "
            "number. Write it as 2024-01-31 22:30, or name the columns start_s and end_s."
        )
    return start, end


def _in_bed(row: TableRow, calendar: Calendar) -> tuple[datetime, datetime]:
    """As in `days.csv`, the night of a date is the one whose middle lies in the day from that date's noon."""
    date, bed_text, up_text = row.known["date"], row.known["bed"], row.known["up"]
    if has_time(bed_text):
        bed = calendar.moment(bed_text, row.place)
    elif date:
        bed = calendar.midnight(date, row.place) + time_of_day(bed_text, row.place) % DAY
    else:
        raise InputError(f"{row.place} has no date. Give that of the evening on which the night begins.")
    midnight = bed.replace(hour=0, minute=0, second=0, microsecond=0)
    if has_time(up_text):
        up = calendar.moment(up_text, row.place)
        if not has_time(bed_text):
            bed = up - (up - up.replace(hour=0, minute=0, second=0, microsecond=0) - (bed - midnight)) % DAY
    else:
        up = bed + (midnight + time_of_day(up_text, row.place) - bed) % DAY
        if not has_time(bed_text) and bed + (up - bed) / 2 < midnight + DAY / 2:
            bed, up = bed + DAY, up + DAY
    if not 0 < (length_s := _length_s(bed, up)) <= NIGHT_RULE.longest_s:
        raise InputError(
            f"{row.place}: from {bed_text} to {up_text} is {length_s / 3600:.3g} hours in bed. Use a 24-hour "
            "clock, as in 23:00 and 00:30, or add am and pm."
        )
    return bed, up
