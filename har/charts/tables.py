"""Tables for a spreadsheet. Whatever a name looks like, it stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

NUMBER = re.compile(r"-\d+(\.\d+)?([eE][-+]?\d+)?")


def to_csv(table: "pd.DataFrame") -> str:
    return csv_text(table.map(inert))


def csv_lines(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> Iterator[str]:
    """What a row lacks is an empty cell. Text that is a plain negative number stays one."""
    for cells in chain([columns], ([row.get(name) for name in columns] for row in rows)):
        line = io.StringIO()
        csv.writer(line).writerow(
            cell if isinstance(cell, str) and NUMBER.fullmatch(cell) else inert(cell) for cell in cells
        )
        yield line.getvalue().removesuffix("\r\n") + "\n"


def inert(cell: object) -> object:
    """A spreadsheet runs a cell that starts with = + - or @, unless an apostrophe comes first."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"[\t\r]|\s*[=+\-@]", cell) else cell


def csv_text(table: "pd.DataFrame") -> str:
    """Lines end in a line feed. Before Python 3.13, a carriage return is quoted only if lines end in one."""
    parts = table.to_csv(index=False, lineterminator="\r\n").split('"')
    parts[::2] = [unquoted.replace("\r\n", "\n") for unquoted in parts[::2]]
    return '"'.join(parts)
