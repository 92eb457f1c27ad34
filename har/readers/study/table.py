"""One of a study's tables, as text under the names of its columns, from CSV or a workbook."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from har.errors import InputError, warn
from har.readers import limits
from har.readers.columns.names import SUBJECT, parse_name
from har.readers.formats import TEXT, WORKBOOK, format_of
from har.readers.options import ReadOptions
from har.readers.table.dialect import split_rows
from har.readers.table.sheets import sheets_as_shown
from har.readers.table.typed import Cells, below, check_width, lines_of

NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "-")
NUMBERED = r"_?(id|no|nr|number|code|name)?"
Patterns = Mapping[str, Sequence[str]]
"""For each column, what it may be called. The first pattern that any column matches counts."""

WHOSE: Patterns = {
    "file": [r"file_?(name|path)?|path", rf"recording{NUMBERED}"],
    "participant": [
        f"participant{NUMBERED}",
        f"(subject|patient){NUMBERED}",
        r"p?id|study_?id|record_?id",
        SUBJECT,
    ],
    "visit": [f"visit{NUMBERED}", f"(wave|time_?point|session){NUMBERED}"],
}


class Wanted(NamedTuple):
    """A kind of table. `needs` names its columns for a message, and `title` is a pattern for its sheet."""

    patterns: Patterns
    is_enough: Callable[[Collection[str]], bool]
    needs: str
    title: str


class TableRow(NamedTuple):
    """`known` has every column that was looked for, and is empty where the table has no value.

    `others` has the cells under the table's own headings.
    """

    place: str
    known: Mapping[str, str]
    others: Mapping[str, str]


class StudyTable(NamedTuple):
    """`headings` has what the table calls each known column that it has."""

    headings: Mapping[str, str]
    rows: list[TableRow]
    cells: Cells


def read_table(path: Path, wanted: Wanted, options: ReadOptions) -> StudyTable:
    """The header is the first line whose columns are enough."""
    name, cells = _chosen(path, wanted, options)
    columns, slugs = _columns(cells.header, wanted.patterns), [parse_name(text).slug for text in cells.header]
    for key, at in columns.items():
        if slugs.count(slugs[at]) > 1:
            raise InputError(f"{name} has two columns for {key}, called '{cells.header[at]}'. Rename one.")
    headings = {key: cells.header[at] for key, at in columns.items()}
    people = [slug for slug in slugs if any(re.fullmatch(pattern, slug) for pattern in WHOSE["participant"])]
    if len(people) > 1 and not any(slug.startswith("participant") for slug in people):
        warn(
            f"{name}: '{headings['participant']}' is taken as the participant. To take another, call it "
            "participant."
        )
    return StudyTable(headings, list(_rows(cells, wanted.patterns, columns)), cells)


def _chosen(path: Path, wanted: Wanted, options: ReadOptions) -> tuple[str, Cells]:
    if not path.is_file():
        raise InputError(
            f"{path} is no file. Give a CSV file or an Excel workbook with the columns {wanted.needs}."
        )
    if (kind := format_of(path)) not in (TEXT, WORKBOOK):
        raise InputError(
            f"{path} is a file of the kind {kind}. Save the table as CSV or as an Excel workbook."
        )
    sheets = sheets_as_shown(path) if kind == WORKBOOK else {"": lines_of(path, options)}
    names = {title: f"{path}, sheet {title}" if title else str(path) for title in sheets}
    tables = {
        title: found for title, lines in sheets.items() if (found := _cells(names[title], lines, wanted))
    }
    if not tables:
        first = next((line for lines in sheets.values() for line in lines if line.strip()), "")
        raise InputError(f"{path} has no header with the columns {wanted.needs}. It begins '{first[:80]}'.")
    titles = [title for title in tables if re.search(wanted.title, title, re.IGNORECASE)] or list(tables)
    if len(titles) > 1:
        raise InputError(
            f"In {path}, the sheets {' and '.join(titles)} each have the columns {wanted.needs}. Keep one "
            "of them, or call the sheets study, exclude and diary."
        )
    return names[titles[0]], tables[titles[0]]


def _cells(name: str, lines: Sequence[str], wanted: Wanted) -> Cells | None:
    for separator in ",;\t|":
        for first, header in split_rows(lines[: limits.PREAMBLE_LINES], separator):
            if wanted.is_enough(_columns(header, wanted.patterns)):
                return below(name, lines, separator, first, header)
    return None


def _columns(header: Sequence[str], patterns: Patterns) -> dict[str, int]:
    slugs = [parse_name(cell).slug for cell in header[: limits.COLUMNS]]
    columns = {}
    for key, own in patterns.items():
        found = (
            at for pattern in (key, *own) for at, slug in enumerate(slugs) if re.fullmatch(pattern, slug)
        )
        if (at := next(found, None)) is not None:
            columns[key] = at
    return columns


def _rows(table: Cells, patterns: Patterns, columns: Mapping[str, int]) -> Iterator[TableRow]:
    others: dict[str, int] = {}
    for at, heading in enumerate(table.header):
        is_used = heading or any(at < len(cells) and cells[at] for _, cells in table.rows)
        if is_used and at not in (columns.get(key) for key in WHOSE):
            others[heading if heading and heading not in others else f"{heading or 'column'}_{at + 1}"] = at
    for place, cells in table.rows:
        check_width(place, cells, table.header)
        cells = cells + [""] * len(table.header)
        known = {key: cells[at] for key, at in columns.items()}
        # A participant or a visit may well be called NA.
        known = {
            key: text
            for key, text in known.items()
            if key in ("participant", "visit") or text.lower() not in NO_VALUE
        }
        yield TableRow(
            place, dict.fromkeys(patterns, "") | known, {name: cells[at] for name, at in others.items()}
        )
