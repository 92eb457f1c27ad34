"""What the tables of `--exclude` and `--diary` share: spans of time, each of a participant or a file."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from har.errors import InputError
from har.readers.options import ReadOptions
from har.readers.study.dates import Calendar
from har.readers.study.table import WHOSE, StudyTable, TableRow

DAY = timedelta(days=1)
Moment = datetime | float | None
"""A time on the clock, seconds from the first sample, or the recording's own start or end."""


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


def names_someone(found: Collection[str]) -> bool:
    return "participant" in found or "file" in found


def calendar_of(table: StudyTable, keys: Collection[str], options: ReadOptions) -> Calendar:
    return Calendar(((row.place, row.known[key]) for row in table.rows for key in keys), options)


def log_row(row: TableRow, start: Moment, end: Moment, reason: str = "") -> LogRow:
    file, participant, visit = (row.known[key] for key in WHOSE)
    if not (file or participant):
        raise InputError(f"{row.place} names no participant and no file. Fill one in on every row.")
    return LogRow(row.place, file, participant, visit, start, end, reason)


def length_s(start: datetime | float, end: datetime | float) -> float:
    if isinstance(start, datetime) and isinstance(end, datetime):
        if not (start.tzinfo and end.tzinfo):
            start, end = start.replace(tzinfo=None), end.replace(tzinfo=None)
        return (end - start).total_seconds()
    return end - start  # type: ignore[operator, return-value]
