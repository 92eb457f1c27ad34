"""The table of `--diary`: when each night in bed began and ended."""

from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from har.errors import InputError, warn
from har.readers.folder.files import first_few
from har.readers.options import ReadOptions
from har.readers.study.dates import Calendar, has_time, time_of_day
from har.readers.study.logs import DAY, LogRow, calendar_of, length_s, log_row, names_someone
from har.readers.study.table import WHOSE, TableRow, Wanted, read_table
from har.signals.nights import NIGHT_RULE

DIARY = {
    **WHOSE,
    "date": [r"(diary|night|evening|bed)_?date", r"night|evening|day"],
    "bed": [r"(time_)?((went_)?to_|in_?|into_)?bed_?(time)?|lights_?(out|off)"],
    "up": [r"(time_)?(g[eo]t_?)?up_?(time)?|out_?of_?bed(_?time)?|rise_?(time)?", r"w[ao]ke_?(up)?_?(time)?"],
}


def read_diary(path: Path, options: ReadOptions) -> list[LogRow]:
    def is_enough(found: Collection[str]) -> bool:
        return names_someone(found) and {"bed", "up"} <= set(found)

    table = read_table(
        path, Wanted(DIARY, is_enough, "participant (or file), date, bed and up", "diar|sleep"), options
    )
    calendar = calendar_of(table, ("date", "bed", "up"), options)
    if halves := [row.place for row in table.rows if bool(row.known["bed"]) != bool(row.known["up"])]:
        warn(f"These nights lack bed or up, so they are found without the diary: {first_few(halves)}.")
    nights, naps = [], []
    for row in table.rows:
        if row.known["bed"] and row.known["up"]:
            bed, up = _in_bed(row, calendar)
            if length_s(bed, up) < NIGHT_RULE.shortest_s:
                naps.append(row.place)
            else:
                nights.append(log_row(row, bed, up))
    if naps:
        warn(
            f"These rows are too short for a night, and naps are found without the diary: {first_few(naps)}."
        )
    return nights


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
    if not 0 < (in_bed_s := length_s(bed, up)) <= NIGHT_RULE.longest_s:
        raise InputError(
            f"{row.place}: from {bed_text} to {up_text} is {in_bed_s / 3600:.3g} hours in bed. Use a 24-hour "
            "clock, as in 23:00 and 00:30, or add am and pm."
        )
    return bed, up
