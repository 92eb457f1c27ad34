"""Small tables that people type, as cells of text."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from har.errors import InputError
from har.readers.formats import format_of, text_blocks
from har.readers.options import ReadOptions
from har.readers.table.cells import tidy
from har.readers.table.dialect import split_rows
from har.readers.table.lines import Decoder

LARGEST_BYTES = 200 * 10**6
# The apostrophe that keeps a spreadsheet from running a cell.
INERT = re.compile(r"^'(?=[=+\-@])")
CLOCK_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:(?P<mark>[:.,h]?)(?P<minute>\d\d?)(?P<second>[:.]\d\d(?:\.\d+)?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?",
    re.IGNORECASE,
)


class Cells(NamedTuple):
    """Each of `rows` has its place, for messages. `preamble` holds the lines above the header.

    Cells that stand in a file as they do here have its `separator`, and the `lines` on which the rows begin.
    """

    header: list[str]
    rows: list[tuple[str, list[str]]]
    preamble: Sequence[str] = ()
    separator: str = ""
    lines: Sequence[int] = ()


def lines_of(path: Path, options: ReadOptions) -> list[str]:
    text = bytearray()
    for block in text_blocks(path, format_of(path), Decoder(str(path), options)):
        text += block
        if len(text) > LARGEST_BYTES:
            raise InputError(
                f"{path} is over the limit of {LARGEST_BYTES // 10**6} MB. Give one row per interval."
            )
    return text.decode().replace("\r", "").split("\n")


def below(path: Path | str, lines: Sequence[str], separator: str, first: int, header: Sequence[str]) -> Cells:
    """The rows under line `first`, without those that are empty or repeat the header."""
    header = [tidy(cell) for cell in header]
    rows, numbers = [], []
    for line, untidy in split_rows(lines, separator):
        cells = [tidy(cell) for cell in untidy]
        if line > first and "".join(cells).strip(" `") and cells != header and not cells[0].startswith("# "):
            rows.append((f"{path}, line {line + 1}", [INERT.sub("", cell) for cell in cells]))
            numbers.append(line)
    return Cells(header, rows, [tidy(line) for line in lines[: max(first, 0)]], separator, numbers)


def check_width(place: str, cells: Sequence[str], header: Sequence[str]) -> None:
    if any(cells[len(header) :]):
        raise InputError(
            f"{place} has more cells than the header. Put quotes round a cell that holds a separator."
        )


def clock_time(text: str) -> str | None:
    """9:30 for 9.30, 0930, 9h30 and a spreadsheet's 9.3."""
    text = f"0{text}" if re.fullmatch(r"\d{3}", text) else text
    if not (found := CLOCK_TIME.fullmatch(text)):
        return None
    minute = found["minute"] or "00"
    minute = minute.zfill(2) if found["mark"] == ":" else minute.ljust(2, "0")
    if int(found["hour"]) > 24 or int(minute) > 59:
        return None
    return f"{found['hour']}:{minute}:{(found['second'] or ':00')[1:]} {found['half'] or ''}".strip()
