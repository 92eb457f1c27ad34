"""Excel workbooks, as the CSV that they would be saved as."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from har.errors import InputError, warn
from har.readers import limits

BLOCK_ROWS = 10_000
SHEET_ROWS = 1 << 20


def sheet_blocks(path: Path) -> Iterator[bytes]:
    """The lines of the first sheet that holds samples, or else of the first sheet."""
    with _sheets(path) as sheets:
        rows = islice(_rows(_chosen(sheets, path)), SHEET_ROWS)
        width = 0
        while block := list(islice(rows, BLOCK_ROWS)):
            width = max(width, *map(len, block))
            limits.check_columns(str(path), width)
            text = io.StringIO()
            csv.writer(text).writerows([*map(_cell, row), *[""] * (width - len(row))] for row in block)
            yield text.getvalue().encode()


def sheets_as_shown(path: Path) -> dict[str, list[str]]:
    """The lines of each sheet, by its title. As on screen, 007 keeps its zeros, and a date has no time."""
    found = {}
    with _sheets(path) as sheets:
        for sheet in sheets:
            text = io.StringIO()
            rows = islice(_rows(sheet, values_only=False), SHEET_ROWS)
            csv.writer(text, lineterminator="\n").writerows(
                map(_shown, row[: limits.COLUMNS]) for row in rows
            )
            found[sheet.title] = text.getvalue().split("\n")
    return found


@contextmanager
def _sheets(path: Path) -> Iterator[list[Any]]:
    import openpyxl

    with path.open("rb") as file:
        try:
            with warnings.catch_warnings(action="ignore"):  # They are about styles.
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            yield book.worksheets
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
            raise InputError(f"{path} cannot be read as a workbook ({error}). Save it as CSV.") from None


def _rows(sheet: Any, values_only: bool = True) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs declare a wrong size.
    return sheet.iter_rows(values_only=values_only)


def _chosen(sheets: list[Any], path: Path) -> Any:
    def holds_samples(sheet: Any) -> bool:
        rows = islice(_rows(sheet), limits.PREAMBLE_LINES)
        return sum(sum(isinstance(cell, int | float) for cell in row) > 2 for row in rows) > 20

    full = [sheet for sheet in sheets if holds_samples(sheet)] if len(sheets) > 1 else []
    if len(full) > 1:
        warn(f"{path} has {len(full)} sheets of samples. Only '{full[0].title}' is read.")
    return (full or sheets)[0]


def _cell(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value)


def _shown(cell: Any) -> str:
    value, form = cell.value, (cell.number_format or "").lower()
    if isinstance(value, datetime):
        # A time of day that has passed midnight, or been added to, falls in the first days of the calendar.
        if value.year <= 1904:
            return value.time().isoformat("seconds")
        is_date = value.time() == time() and "h" not in form
        return value.date().isoformat() if is_date else value.isoformat(" ", "seconds")
    if isinstance(value, time):
        return value.isoformat("seconds")
    if type(value) in (int, float) and value % 1 == 0 and re.fullmatch("0+", form):
        return str(int(value)).zfill(len(form))
    return _cell(value)
