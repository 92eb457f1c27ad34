"""A user's table, changed row by row. The other lines, the separator and the encoding stay as they are."""

import codecs
import csv
import hashlib
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from har.charts.tables import inert
from har.errors import InputError, noted_warnings
from har.readers import ReadOptions
from har.readers.table.cells import tidy
from har.readers.table.dialect import split_rows
from har.readers.table.lines import Decoder
from har.readers.table.typed import Cells, lines_of

Row = Mapping[str, str]
"""The cells that are not empty, as they stand in the file, by heading."""


class Conflict(InputError):
    """The table is no longer as the page had seen it."""


def identity(row: Row) -> str:
    cells = sorted((heading, tidy(cell)) for heading, cell in row.items() if tidy(cell))
    return hashlib.sha256(ascii(cells).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Sheet:
    """`lines` are those of the file, and `cells` is how they are read."""

    lines: Sequence[str]
    cells: Cells
    encoding: str = "utf-8"
    newline: str = "\n"

    @classmethod
    def new(cls, header: Sequence[str]) -> "Sheet":
        return cls([",".join(header)], Cells(list(header), [], (), ","))

    @classmethod
    def of(cls, path: Path, cells: Cells, options: ReadOptions) -> "Sheet":
        content = path.read_bytes()
        newline = "\r\n" if b"\r" in content else "\n"
        return cls(lines_of(path, options), cells, _encoding(content, options), newline)

    @cached_property
    def headings(self) -> list[str]:
        """One that is repeated, or empty, is told apart by a suffix that no heading can have."""
        seen: Counter[str] = Counter()
        found = []
        for heading in self.cells.header:
            found.append(heading + "\n" * seen[heading])
            seen[heading] += 1
        return found

    @cached_property
    def rows(self) -> list[Row]:
        """As many as `cells` has."""
        return [
            {heading: cell for heading, cell in zip(self.headings, self._split[line], strict=False) if cell}
            for line in self.cells.lines
        ]

    def changed(self, removed: Sequence[Row], added: Sequence[Row]) -> bytes:
        """The file's new contents. Rows are added where the first was removed, or else at the end."""
        new = [
            heading
            for heading in dict.fromkeys(key for row in added for key in row)
            if heading not in self.headings
        ]
        headings, gone = [*self.headings, *new], self._lines_of(removed)
        inserted = [self._line([row.get(heading, "") for heading in headings]) for row in added]
        starts, own = list(self._split), set(self.cells.lines)
        lines: list[str] = []
        for start, stop in zip(starts, [*starts[1:], len(self.lines)], strict=True):
            if start in gone:
                lines, inserted = lines + inserted, []
            elif new and start == len(self.cells.preamble):
                lines.append(self._line([*self._split[start], *new]))
            elif new and start in own:
                lines.append(self._line((self._split[start] + [""] * len(headings))[: len(headings)]))
            else:
                lines += self.lines[start:stop]
        while not lines[-1].strip():
            lines.pop()
        text = self.newline.join([*lines, *inserted, ""])
        try:
            return text.encode(self.encoding)
        except UnicodeEncodeError:
            return text.encode("utf-8-sig")

    @cached_property
    def _split(self) -> dict[int, list[str]]:
        return dict(split_rows(self.lines, self.cells.separator))

    def _lines_of(self, rows: Sequence[Row]) -> set[int]:
        wanted, found = Counter(map(identity, rows)), set()
        for line, row in zip(self.cells.lines, self.rows, strict=True) if rows else ():
            if wanted[key := identity(row)]:
                wanted[key] -= 1
                found.add(line)
        if wanted.total():
            raise Conflict(
                "That row has been changed elsewhere since, so nothing was done. The page now shows it as "
                "it is."
            )
        return found

    def _line(self, cells: Sequence[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=self.cells.separator).writerow(cells)
        return text.getvalue().removesuffix("\r\n")


def as_cell(text: str) -> str:
    return str(inert(text))


def file_cell(written: str) -> str:
    """With a folder in front where the name would pass for a formula, a comment or no value."""
    return written if written[0].isalnum() or written.startswith("../") else f"./{written}"


def _encoding(content: bytes, options: ReadOptions) -> str:
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    decoder = Decoder("", options)
    with noted_warnings(show=False):
        is_utf8 = decoder.utf8(content) == content
    return "utf-8" if is_utf8 else decoder.code_page or "utf-8"
