"""From a label's start and end, as written, to seconds on its recording's clock."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from har.errors import InputError, warn
from har.readers import Contents, ReadOptions
from har.readers.columns.times import DATED_US, DAY_COUNTS, UNITS_US, ambiguous
from har.readers.contents import Stretch
from har.readers.folder.labels import Count, LabelRow
from har.readers.options import DATE_ORDERS
from har.readers.table.cells import Kind, kind_of, parse_number
from har.readers.table.stamps import DAY_US, EPOCH, SECOND_US, parse_stamp, possible_orders
from har.readers.table.typed import clock_time

Span = tuple[float, float]
DAY_S = DAY_US / SECOND_US

CLOCK_SIGN = re.compile(r"[:a-z]|^0\d{3}$|^\d\d?[.,]\d\d$", re.IGNORECASE)
DOTTED = re.compile(r"\d\d?([.,][0-5]\d?)?")
TO_THE_END = re.compile(r"9+|10+|86400")
SECONDS_IN = {Count.MILLISECONDS: 1e-3, Count.MINUTES: 60.0}


def intervals_of(rows: Sequence[LabelRow], contents: Contents, options: ReadOptions) -> list[list[Span]]:
    """The parts of a file that each of its rows covers. They are judged together: one hand wrote them."""
    rows = _in_seconds(rows, contents, options)
    if (found := _as_diary(rows, contents, options)) is not None:
        return found
    _check_are_seconds(rows, contents, options)
    return [_spans(row, contents, options) for row in rows]


def _number(text: str) -> float:
    return parse_number(text, decimal=",") if kind_of(text) is Kind.NUMBER else math.nan


def _in_seconds(rows: Sequence[LabelRow], contents: Contents, options: ReadOptions) -> list[LabelRow]:
    """The rows, with numbers in any other unit turned into seconds."""
    time_s, zero_s = contents.signal.time_s, contents.stretches[0].zero_s
    tick_s = _clock_tick_s([row for row in rows if row.counts is Count.CLOCK], contents, options)

    def seconds(text: str, counts: Count, is_end: bool) -> str:
        if counts is Count.ELAPSED and _is_time(text):
            return repr(parse_stamp(text, "ymd")[0] / SECOND_US)
        if not math.isfinite(number := _number(text)) or counts in (
            Count.UNSTATED,
            Count.SECONDS,
            Count.ELAPSED,
        ):
            return text
        if counts is Count.CLOCK:
            return repr(number * tick_s - zero_s)
        if counts in SECONDS_IN:
            return repr(number * SECONDS_IN[counts])
        sample = max(int(number) - (counts is Count.SAMPLES_FROM_ONE and not is_end), 0)
        beyond = max(sample - len(time_s) + 1, 0)
        return repr(float(time_s[sample - beyond]) + beyond / contents.summary.rate_hz)

    return [
        replace(row, start=seconds(row.start, row.counts, False), end=seconds(row.end, row.counts, True))
        for row in rows
    ]


def _clock_tick_s(rows: Sequence[LabelRow], contents: Contents, options: ReadOptions) -> float:
    """The unit of numbers that were copied from the file's time column: the longest in which they fit."""
    numbers = [n for row in rows for text in (row.start, row.end) if math.isfinite(n := _number(text))]
    if not numbers:
        return 1.0
    zero_s, last_s = contents.stretches[0].zero_s, contents.signal.time_s[-1]
    ticks_s = [tick_us / SECOND_US for tick_us in UNITS_US.values()]
    if options.rate_hz and not zero_s:  # A file with no clock is labelled by its rows.
        ticks_s.insert(0, 1 / options.rate_hz)
    for tick_s in ticks_s:
        if min(numbers) * tick_s - zero_s > -1 and max(numbers) * tick_s - zero_s < last_s + 1:
            return tick_s
    raise InputError(
        f"{rows[0].place}: the regions in Label Studio's JSON run from {min(numbers):g} to {max(numbers):g}, "
        f"which are not times on the clock of {rows[0].file}, so they may count rows or seconds. Set "
        "timeColumn in the labelling interface, or give a table with the columns "
        "file,subject,label,start,end."
    )


def _as_diary(rows: Sequence[LabelRow], contents: Contents, options: ReadOptions) -> list[list[Span]] | None:
    """The rows as times of day on their dates, or None where a date only says when the recording was made."""
    if not contents.summary.start:
        return None
    dated = [with_date for row in rows if (with_date := _with_date(row))]
    if len(dated) < len(rows):
        if any(_with_date(row) and _is_time(row.start) for row in rows):
            odd = next(row for row in rows if not _with_date(row))
            raise InputError(f"{odd.place} needs a date and times such as 9:30, as the other rows have.")
        return None
    texts = [text for row in rows for text in (row.start, row.end) if text]
    runs_past_midnight = any(_number(row.end) < _number(row.start) for row in rows)
    is_bare = not runs_past_midnight and not any(map(CLOCK_SIGN.search, texts))
    found = [_spans(row, contents, options) for row in dated]
    if not any(found):
        return None if is_bare or _all_on_first_day(rows, contents.summary.start) else found
    if is_bare and texts and max(map(_number, texts)) <= contents.signal.time_s[-1] + 1:
        raise InputError(
            f"{rows[0].place}: '{texts[0]}' fits the recording both as seconds and as a time of day. Write "
            f"{(clock_time(texts[0]) or '')[:-3]}, or name the columns start_s and end_s."
        )
    return found


def _is_time(text: str) -> bool:
    return kind_of(text) is Kind.TIME


def _with_date(row: LabelRow) -> LabelRow | None:
    """The row with its date put before its times of day, if it has both."""
    dates = [re.sub(r"[ T]00:00(:00(\.0+)?)?$", "", date) for date in (row.date, row.end_date or row.date)]
    times = [text and clock_time(text) for text in (row.start, row.end)]
    if row.counts is not Count.UNSTATED or None in times or not row.date:
        return None
    if any(kind_of(date) is not Kind.DATE for date in dates):
        if ":" in row.start and kind_of(row.date) is Kind.TEXT and re.search(r"\d\d", row.date):
            raise InputError(f"{row.place}: '{row.date}' is not a date such as 2024-01-31.")
        return None  # Such as day 2, or Monday.
    start, end = (f"{date} {time}" if time else "" for date, time in zip(dates, times, strict=True))
    return replace(row, start=start, end=end)


def _all_on_first_day(rows: Sequence[LabelRow], start: datetime) -> bool:
    day = _wall_s(start) // DAY_S
    return all(any(parse_stamp(row.date, order)[0] // DAY_US == day for order in DATE_ORDERS) for row in rows)


def _check_are_seconds(rows: Sequence[LabelRow], contents: Contents, options: ReadOptions) -> None:
    """Refuse bare numbers that make far more sense as something else."""
    rows = [row for row in rows if row.counts is Count.UNSTATED and row.start and row.end]
    ends = [_number(row.end) for row in rows]
    if not rows or not all(math.isfinite(end) and end * SECOND_US < DATED_US[0] for end in ends):
        return
    duration_s, last = float(contents.signal.time_s[-1]), rows[ends.index(max(ends))]
    beyond = [
        end > 2 * duration_s and not TO_THE_END.fullmatch(r.end) for r, end in zip(rows, ends, strict=True)
    ]
    units = {"samples": ("sample", 1 / contents.summary.rate_hz), "milliseconds": ("ms", 1e-3)}
    least = 0.25 if len(rows) == 1 else 0
    fitting = [name for name, (_, tick_s) in units.items() if least < max(ends) * tick_s / duration_s < 1.05]
    is_serial_date = contents.summary.start and all(_number(row.start) > 30_000 for row in rows)
    if fitting and sum(beyond) > len(rows) / 2 and not (is_serial_date and _spans(last, contents, options)):
        suffix = units[fitting[0]][0]
        raise InputError(
            f"{last.place}: {last.end} s lies far outside the recording, which lasts {duration_s:.1f} s. "
            f"If the times are {fitting[0]}, name the columns start_{suffix} and end_{suffix}. "
            "Otherwise give seconds."
        )
    for row in (
        row for row, far in zip(rows, beyond, strict=True) if far and _number(row.start) < duration_s
    ):
        warn(
            f"{row.place} ends at {row.end} s, but its recording lasts {duration_s:.1f} s. Are these seconds?"
        )
    _check_not_dotted(rows, max(ends), contents)


def _check_not_dotted(rows: Sequence[LabelRow], last_s: float, contents: Contents) -> None:
    """9.30 is how many people write 9:30."""
    duration_s = float(contents.signal.time_s[-1])
    texts = [text for row in rows for text in (row.start, row.end)]
    if not all(map(DOTTED.fullmatch, texts)) or all(_number(text) % 1 == 0 for text in texts):
        return
    as_clock = [
        replace(row, start=clock_time(row.start) or "", end=clock_time(row.end) or "") for row in rows
    ]
    in_minutes = all(re.search(r"[.,]\d\d", text) for text in texts) and duration_s > 55 * last_s
    if in_minutes or (duration_s > 5 * last_s and any(_is_time_of_day(row, contents) for row in as_clock)):
        colon = (as_clock[0].start or "9:30:00")[:-3]
        raise InputError(
            f"{rows[0].place}: '{rows[0].start}' would be read as seconds, but looks like a time on a clock. "
            f"If it is, write {colon}, or add a date column. If these are seconds, name the columns start_s "
            "and end_s."
        )


def _is_time_of_day(row: LabelRow, contents: Contents) -> bool:
    start, end = (dict(_times(text, contents.stretches[0])) if text else {} for text in (row.start, row.end))
    ways = [way for way in start if way.startswith("a time of day") and way in end]
    return any(start[way] < contents.signal.time_s[-1] and end[way] > 0 for way in ways)


def _spans(row: LabelRow, contents: Contents, options: ReadOptions) -> list[Span]:
    """The parts of a file that a row covers; none if it lies outside.

    Times can often be read in several ways: 01/02/2024, or 10:15 as a time of day or as minutes and seconds.
    The way that falls within the recording is the one meant.
    """
    if not row.start and not row.end:
        return [(-math.inf, math.inf)]
    if not row.start or not (row.end or row.duration):
        edge = "end" if row.start else "start"
        warn(f"{row.place} has no {edge}, so the file's own {edge} is taken.")
    found: dict[str, list[Span]] = {}
    runs_forward = False
    time_s = contents.signal.time_s
    edges_s = [-math.inf, *(time_s[stretch.first] for stretch in contents.stretches[1:]), math.inf]
    for at, stretch in enumerate(contents.stretches):
        last_s = time_s[contents.stretches[at + 1].first - 1 if at + 1 < len(contents.stretches) else -1]
        for way, (start_s, end_s) in _readings(row, stretch, options):
            runs_forward |= end_s >= start_s
            if start_s <= last_s and end_s > time_s[stretch.first] and end_s >= start_s:
                found.setdefault(way, []).append((max(start_s, edges_s[at]), min(end_s, edges_s[at + 1])))
    if not runs_forward:
        raise InputError(f"{row.place}: the end, {row.end}, comes before the start, {row.start}.")
    return _only(found, row, options)


def _only(found: dict[str, list[Span]], row: LabelRow, options: ReadOptions) -> list[Span]:
    if "seconds" in found or len({tuple(parts) for parts in found.values()}) < 2:
        return next(iter(found.values()), [])
    if set(found) <= set(DATE_ORDERS):
        raise ambiguous(row.place, row.start or row.end, list(found), options)
    raise InputError(
        f"{row.place}: '{row.start or row.end}' fits the recording both as "
        f"{' and as '.join(list(found)[:2])}. Write seconds from the file's first sample, or the date and "
        "time as the recording's own clock shows them."
    )


def _readings(row: LabelRow, stretch: Stretch, options: ReadOptions) -> list[tuple[str, Span]]:
    start, end = (dict(_moments(text, row, stretch, options)) for text in (row.start, row.end))
    ways = [way for way in start or end if way in end or not row.end]
    if not ways:
        raise InputError(
            f"{row.place}: write the start, {row.start}, and the end, {row.end}, in the same form."
        )
    readings = {way: (start.get(way, -math.inf), end.get(way, math.inf)) for way in ways}
    for way, (start_s, end_s) in readings.items():
        has_one_date = row.date and not row.end_date and way in DATE_ORDERS
        if row.duration:
            readings[way] = start_s, start_s + _duration_s(row)
        elif (way.startswith("a time of day") or has_one_date) and start_s - end_s > DAY_S / 2:
            readings[way] = start_s, end_s + DAY_S  # It runs past midnight.
    return list(readings.items())


def _duration_s(row: LabelRow) -> float:
    counts = row.counts if row.duration_counts is Count.UNSTATED else row.duration_counts
    if row.duration.count(":") == 2 and math.isfinite(duration_us := parse_stamp(row.duration, "ymd")[0]):
        return duration_us / SECOND_US
    # Beside a time of day, a bare 30 is as likely minutes as seconds.
    is_clear = counts in (Count.SECONDS, *SECONDS_IN) or (
        counts is Count.UNSTATED and math.isfinite(_number(row.start))
    )
    if not is_clear or not _number(row.duration) >= 0:
        raise InputError(
            f"{row.place}: the duration '{row.duration}' is unclear. Write it as 0:30:00, or as a number in "
            "a column named duration_s or duration_min."
        )
    return _number(row.duration) * SECONDS_IN.get(counts, 1)


def _moments(text: str, row: LabelRow, stretch: Stretch, options: ReadOptions) -> Iterator[tuple[str, float]]:
    """Each way to read `text`, with the `time_s` that it then stands for in `stretch`."""
    kind = kind_of(text)
    if kind is Kind.EMPTY:
        return
    if kind is Kind.NUMBER and math.isfinite(number := parse_number(text, decimal=",")):
        yield from _numbers(number, stretch)
    elif kind is Kind.TIME and math.isfinite(parse_stamp(text, "ymd")[0]):
        yield from _times(text, stretch)
    elif kind in (Kind.STAMP, Kind.DATE) and (stamps := list(_stamps(text, row, stretch, options))):
        yield from stamps
    else:
        raise InputError(
            f"{row.place}: '{text}' is neither seconds nor a date and time such as 2024-01-31 09:30:00."
        )


def _wall_s(origin: datetime) -> float:
    return (origin.replace(tzinfo=None) - EPOCH).total_seconds()


def _numbers(number: float, stretch: Stretch) -> Iterator[tuple[str, float]]:
    yield "seconds", number
    if stretch.origin:
        for unit, tick_us in UNITS_US.items():
            if DATED_US[0] < number * tick_us < DATED_US[1]:
                yield f"{unit} since 1970", number * tick_us / SECOND_US - stretch.zero_s
        yield "a spreadsheet's date", (number - DAY_COUNTS["Excel days"]) * DAY_S - _wall_s(stretch.origin)


def _times(text: str, stretch: Stretch) -> Iterator[tuple[str, float]]:
    seconds = parse_stamp(text, "ymd")[0] / SECOND_US
    if not text.lower().rstrip(".").endswith("m"):
        yield "time from the first sample", seconds
    if text.count(":") == 1:
        seconds = parse_stamp(f"1970-01-01 {text}", "ymd")[0] / SECOND_US
    zero_s = (_wall_s(stretch.origin) if stretch.origin else stretch.zero_s) % DAY_S
    if zero_s and math.isfinite(seconds):
        yield "a time of day", seconds - zero_s
        yield "a time of day on the second day", seconds - zero_s + DAY_S


def _stamps(text: str, row: LabelRow, stretch: Stretch, options: ReadOptions) -> Iterator[tuple[str, float]]:
    if not stretch.origin:
        raise InputError(
            f"{row.place}: '{text}' is a date, but the recording has none. "
            "Give seconds from its first sample."
        )
    orders = possible_orders([text], DATE_ORDERS)
    for order in [options.date_order] if options.date_order in orders else orders:
        wall_us, offset_s = parse_stamp(text, str(order))
        if math.isnan(wall_us):
            continue
        if not math.isnan(offset_s):
            yield "UTC", wall_us / SECOND_US - offset_s - stretch.zero_s
        if math.isnan(offset_s) or not stretch.origin.tzinfo:
            yield (
                str(order) if math.isnan(offset_s) else "local time",
                wall_us / SECOND_US - _wall_s(stretch.origin),
            )
