"""A table of labels: whose each file is, and what they did when."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

from har.errors import InputError, warn
from har.readers import ReadOptions, limits
from har.readers.columns.names import LABEL, SUBJECT, parse_name
from har.readers.folder import annotations
from har.readers.table.cells import tidy
from har.readers.table.dialect import split_rows
from har.readers.table.typed import Cells, below, check_width, lines_of

BY_PERSON, BY_MODEL = "person", "model"
NO_VALUE = ("", "nan", "n/a", "#n/a")


class Count(Enum):
    """What a start or an end counts. The values are how a header says so."""

    UNSTATED = ""
    SECONDS = r"s|secs?|seconds|ss_msec"
    ELAPSED = r"hh_mm_ss_ms"
    MILLISECONDS = r"ms|msecs?|millis|milliseconds"
    MINUTES = r"mins?|minutes"
    SAMPLES = r"samples?|rows?|index|idx"
    SAMPLES_FROM_ONE = r"(first|last)_(sample|row)"
    CLOCK = r"on_clock"


UNIT = "|".join(count.value for count in Count if count is not Count.UNSTATED)
TIME_SUFFIX = rf"_?(time|timestamp|at|date_?time)?_?(in_)?(?P<unit>{UNIT}|hh_mm(_ss)?)?"
COLUMNS = {
    "file": r"file_?(name|path)?|path",
    "subject": SUBJECT,
    "label": LABEL,
    "start": rf"(time_?start|start|begin|onset|from){TIME_SUFFIX}|first_(sample|row)",
    "end": rf"(time_?end|end|stop|finish|offset|to){TIME_SUFFIX}|last_(sample|row)",
    "duration": rf"duration{TIME_SUFFIX}",
    "date": r"(start_?|diary_?)?date|day",
    "end_date": r"(end|stop)_?date",
    "sensor": r"sensor_?(name)?",
    "recording": r"recording_?(id|name)?",
    "set_by": r"set_?by",
}
OTHER_WORDS = {"label": r"behaviou?r|annotation|name", "recording": r"observation_id"}
"""What annotation programs call them. They count where no column has a usual name."""


@dataclass(frozen=True)
class LabelRow:
    """One row, as text. `subject` and `label` are None where the file has no such column.

    `duration` is given only where `end` is not.
    """

    place: str
    file: str = ""
    subject: str | None = None
    label: str | None = None
    start: str = ""
    end: str = ""
    duration: str = ""
    date: str = ""
    end_date: str = ""
    sensor: str = ""
    recording: str = ""
    set_by: str = ""
    counts: Count = Count.UNSTATED
    duration_counts: Count = Count.UNSTATED

    @property
    def is_accepted(self) -> bool:
        """Whether the label is a model's own, which a person let stand."""
        return self.set_by.lower() == BY_MODEL


def read_labels(path: Path, options: ReadOptions, header: Sequence[str] | None = None) -> list[LabelRow]:
    """`header` names the columns of a table that has no header of its own."""
    table = (
        annotations.from_json(path) if path.suffix.lower() == ".json" else label_cells(path, options, header)
    )
    if not (rows := label_rows(path, table)):
        raise InputError(f"{path} has a header but no rows. Add one for each file or interval.")
    return rows


def label_rows(path: Path, table: Cells) -> list[LabelRow]:
    table = annotations.as_intervals(table)
    columns = label_columns(table.header)
    _check_times(path, table.header, columns)
    counts = {"counts": count_of(table.header, columns, "start")}
    if "end" in columns:
        columns.pop("duration", None)
    else:
        counts["duration_counts"] = count_of(table.header, columns, "duration")
    return [replace(row, **counts) for row in _rows(table, columns)]  # type: ignore[arg-type]


def _rows(table: Cells, columns: Mapping[str, int]) -> Iterator[LabelRow]:
    above: dict[str, str] = {}
    for place, cells in table.rows:
        check_width(place, cells, table.header)
        values = {name: cells[at] if at < len(cells) else "" for name, at in columns.items()}
        values = {name: "" if value.lower() in NO_VALUE else value for name, value in values.items()}
        if values.get("file") == "":
            raise InputError(f"{place} names no file. Fill it in on every row.")
        if values.get("label", "").startswith(("[{", '{"')):
            raise InputError(f"{place}: the label is JSON. Give a row for each interval, with its label.")
        if values.get("date") == "" and all(values.get(key) == above.get(key) for key in ("file", "subject")):
            values["date"] = above.get("date", "")  # A diary often gives each day's date once.
        above = values
        yield LabelRow(place, **values)  # type: ignore[arg-type]


def label_cells(path: Path, options: ReadOptions, given: Sequence[str] | None = None) -> Cells:
    lines = lines_of(path, options)
    if given:
        for separator in ",;\t| ":
            text = [" ".join(line.split()) for line in lines] if separator == " " else lines
            table = below(path, text, separator, -1, given)
            if table.rows and len(table.rows[0][1]) == len(given):
                return table
        raise InputError(
            f"{path} does not have the {len(given)} columns of data.labels_header. "
            f"It begins '{lines[0][:80]}'."
        )
    for names_files in (True, False):
        for separator in ",;\t|":
            for first, header in split_rows(lines[: limits.PREAMBLE_LINES], separator):
                columns = set(label_columns(header))
                if ("file" in columns and len(columns) > 1) if names_files else _is_header(header, columns):
                    return below(path, lines, separator, first, header)
    if elan := annotations.from_bare_elan(below(path, lines, "\t", -1, [])):
        return elan
    raise InputError(
        f"{path} has no header that names its columns. It needs file,subject,label and may have start,end. "
        f"It begins '{tidy(lines[0])[:80]}'."
    )


def _is_header(header: Sequence[str], columns: set[str]) -> bool:
    return (
        ("label" in columns and len(columns) > 1)
        or {"start", "end"} <= columns
        or {"annotation_id", "annotator"} <= set(header)
    )


def label_columns(header: Sequence[str]) -> dict[str, int]:
    slugs = [parse_name(cell).slug for cell in header[: limits.COLUMNS]]
    columns = {}
    for name, pattern in [*COLUMNS.items(), *OTHER_WORDS.items()]:
        found = [at for at, slug in enumerate(slugs) if re.fullmatch(pattern, slug)]
        if found and name not in columns:
            columns[name] = slugs.index(name) if name in slugs else found[0]
    # Beside a file, and with no times, a name is more likely a person's.
    if "label" in columns and slugs[columns["label"]] == "name" and "start" not in columns:
        del columns["label"]
    if "start" not in columns:
        columns.pop("duration", None)
    return columns


def count_of(header: Sequence[str], columns: Mapping[str, int], column: str) -> Count:
    if column not in columns:
        return Count.UNSTATED
    name = parse_name(header[columns[column]])
    found = re.fullmatch(COLUMNS[column], name.slug)
    said = [name.slug, found and found["unit"], "_".join(re.findall(r"[a-z]+", name.unit))]
    stated = (count for count in Count for text in said if text and re.fullmatch(count.value, text))
    return next(stated, Count.UNSTATED)


def _check_times(path: Path, header: Sequence[str], columns: Mapping[str, int]) -> None:
    """Times that were overlooked would give each label the whole of its file."""
    if "start" in columns and "end" in columns:
        sound = count_of(header, columns, "end") in (Count.UNSTATED, count_of(header, columns, "start"))
    elif "start" in columns:
        sound = "duration" in columns
    else:
        slugs = [parse_name(cell).slug for cell in header]
        sound = "end" not in columns and not any(re.search(r"(^|_)(start|begin|onset)", s) for s in slugs)
    if not sound:
        raise InputError(
            f"{path} must give intervals in two columns, start and end, as seconds from the file's first "
            f"sample or as timestamps. Its columns: {', '.join(header)}."
        )


def code(name: str) -> str:
    """One spelling for a number that serves as a name: 7 for 007 and 7.0."""
    return str(int(found[1])) if (found := re.fullmatch(r"([0-9]{1,18})(\.0*)?", name)) else name


class Spellings:
    """One spelling for names that differ only in case, letter width or a final period: the most common."""

    def __init__(self, what: str, known: Iterable[str | None] = ()) -> None:
        self._what = what
        self._chosen: dict[str, str] = {}
        self._merged: set[str] = set()
        for name, _ in Counter(filter(None, known)).most_common():
            self(name)

    @staticmethod
    def key(name: str) -> str:
        return unicodedata.normalize("NFKC", name).casefold().rstrip(".")

    def __call__(self, name: str) -> str:
        chosen = self._chosen.setdefault(self.key(name), name)
        if chosen != name and name not in self._merged:
            self._merged.add(name)
            warn(f"The {self._what} '{name}' is read as '{chosen}'.")
        return chosen
