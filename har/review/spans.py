"""Labels and exclusions as spans of a recording, read from their tables and written in the same form."""

import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from har.inference.log import Logged
from har.readers import ReadOptions
from har.readers.folder import annotations
from har.readers.folder.label_times import SECONDS_IN, intervals_of
from har.readers.folder.labels import (
    BY_MODEL,
    BY_PERSON,
    Count,
    LabelRow,
    count_of,
    label_cells,
    label_columns,
    label_rows,
)
from har.readers.formats import TEXT, format_of
from har.readers.study.exclusions import SECONDS, exclusions_table, read_exclusions, unit_of
from har.readers.table.lines import is_packed
from har.review.catalogue import Entry
from har.review.samples import Samples
from har.review.sheet import Row, Sheet, as_cell, file_cell, identity

LOCKED = (
    "The labels of {} cannot be changed here. Save them as labels.csv, with the columns file, subject, "
    "label, start and end."
)
Owners = Callable[[str], list[Path]]
"""From what a row calls a recording, to the paths of the entries that it means."""


@dataclass(frozen=True)
class Span:
    """`value` is the class, or the reason. A span without a `row` can be changed only by hand."""

    start_s: float
    end_s: float
    value: str
    accepted: bool = False
    row: Row | None = None

    @property
    def id(self) -> str:
        return identity(self.row) if self.row else ""


class SpanTable(ABC):
    """`locked` says why the page cannot change it. `by_path` has the numbers of each recording's rows."""

    kind: ClassVar[str]
    HEADER: ClassVar[tuple[str, ...]]
    sheet: Sheet
    locked = ""

    def __init__(self, path: Path, options: ReadOptions, owners: Owners) -> None:
        self.path = path
        self.by_path: dict[Path, list[int]] = defaultdict(list)

    @abstractmethod
    def spans(self, entry: Entry, samples: Samples) -> list[Span]: ...

    @abstractmethod
    def row_for(self, span: Span, entry: Entry, samples: Samples, subject: str) -> Row:
        """The span's own row with its new times and value, or a new row."""

    @abstractmethod
    def meanings(self, but: Entry) -> list[str]:
        """How the rows of the other recordings are read."""

    def _number(self, value: float, headings: Sequence[str]) -> str:
        """A spreadsheet that parts cells by semicolons takes a point for a thousands separator."""
        has_points = any(
            re.fullmatch(r"\d+\.\d+", row.get(name, "")) for row in self.sheet.rows for name in headings
        )
        return (
            f"{value:.4f}".replace(".", ",")
            if self.sheet.cells.separator == ";" and not has_points
            else f"{value:.3f}"
        )


def _hull(parts: Sequence[Sequence[float]] | np.ndarray, samples: Samples) -> tuple[float, float] | None:
    if not len(parts):
        return None
    start_s, end_s = (
        max(min(part[0] for part in parts), 0.0),
        min(max(part[1] for part in parts), samples.end_s),
    )
    return (float(start_s), float(end_s)) if end_s > start_s else None


class Labels(SpanTable):
    kind = "label"
    HEADER = ("file", "subject", "label", "start_s", "end_s", "set_by")

    def __init__(self, path: Path, options: ReadOptions, owners: Owners) -> None:
        super().__init__(path, options, owners)
        self.rows: list[LabelRow] = []
        self.sheet = Sheet.new(self.HEADER)
        if path.exists() and path.stat().st_size:
            cells = label_cells(path, options)
            self.rows = label_rows(path, cells)
            is_plain = (
                format_of(path) == TEXT and not is_packed(path) and annotations.as_intervals(cells) is cells
            )
            if is_plain and cells.separator and "file" in label_columns(cells.header):
                self.sheet = Sheet.of(path, cells, options)
            else:
                self.locked = LOCKED.format(path.name)
        self._columns = label_columns(self.sheet.cells.header)
        self.headings = {key: self.sheet.headings[at] for key, at in self._columns.items()}
        for number, row in enumerate(self.rows):
            for owner in owners(row.file or row.recording or row.subject or ""):
                self.by_path[owner].append(number)

    def rows_of(self, entry: Entry) -> list[LabelRow]:
        return [self.rows[number] for number in self.by_path.get(entry.path, ())]

    def spans(self, entry: Entry, samples: Samples) -> list[Span]:
        numbers = [number for number in self.by_path.get(entry.path, ()) if self.rows[number].label]
        rows = [self.rows[number] for number in numbers]
        found = intervals_of(rows, samples.contents, entry.options) if rows else []
        return [
            Span(*hull, row.label or "", row.is_accepted, None if self.locked else self.sheet.rows[number])
            for number, row, parts in zip(numbers, rows, found, strict=True)
            if (hull := _hull(parts, samples))
        ]

    def row_for(self, span: Span, entry: Entry, samples: Samples, subject: str) -> Row:
        row = dict(span.row or self._whose(entry, subject))
        row[self.headings.get("label", "label")] = as_cell(span.value)
        row[self.headings.get("set_by", "set_by")] = BY_MODEL if span.accepted else BY_PERSON
        return row | self._times(span, samples)

    def meanings(self, but: Entry) -> list[str]:
        own = set(self.by_path.get(but.path, ()))
        others = (row for number, row in enumerate(self.rows) if number not in own)
        return [
            repr((row.file, row.subject or "", row.label or "", row.start, row.end, row.duration, row.date))
            for row in others
        ]

    def _whose(self, entry: Entry, subject: str) -> Row:
        """As in the recording's other rows, which may also say whose sensor it is."""
        keys = [
            self.headings[key] for key in ("file", "subject", "sensor", "recording") if key in self.headings
        ]
        if numbers := self.by_path.get(entry.path):
            return {key: cell for key, cell in self.sheet.rows[numbers[0]].items() if key in keys}
        row = {self.headings["file"]: file_cell(entry.written)}
        return row | {self.headings["subject"]: as_cell(subject)} if "subject" in self.headings else row

    def _times(self, span: Span, samples: Samples) -> dict[str, str]:
        headings, header = {"start": "start_s", **self.headings}, self.sheet.cells.header
        counts = count_of(header, self._columns, "start") if "start" in self._columns else Count.SECONDS
        bounds_s = np.array([span.start_s, span.end_s])
        if counts is Count.UNSTATED and samples.clock.dated and any(row.date for row in self.rows):
            start, end = (text[:23].split("T") for text in samples.clock.texts(bounds_s))
            times = {"date": start[0], "start": start[1], "end_date": end[0], "end": end[1]}
        elif counts in (Count.SAMPLES, Count.SAMPLES_FROM_ONE):
            first, stop = np.searchsorted(samples.contents.signal.time_s, bounds_s - 1e-6)
            times = {"start": str(first + (counts is Count.SAMPLES_FROM_ONE)), "end": str(stop)}
        else:
            texts = (
                self._number(bound / SECONDS_IN.get(counts, 1), [headings["start"]]) for bound in bounds_s
            )
            times = dict(zip(("start", "end"), texts, strict=True))
        if "duration" in headings and "end" not in headings:
            unit = count_of(header, self._columns, "duration")
            length = (span.end_s - span.start_s) / SECONDS_IN.get(
                counts if unit is Count.UNSTATED else unit, 1
            )
            times["duration"] = self._number(length, [headings["duration"]])
        else:
            headings.setdefault("end", "end_s")
        return {headings[key]: text for key, text in times.items() if key in headings}


class Exclusions(SpanTable):
    kind = "exclusion"
    HEADER = ("file", "start", "end", "reason")

    def __init__(self, path: Path, options: ReadOptions, owners: Owners) -> None:
        super().__init__(path, options, owners)
        self.sheet, self._rows, self._in_seconds = Sheet.new(self.HEADER), [], False
        self._headings = {name: name for name in self.HEADER}
        if path.exists() and path.stat().st_size:
            table = exclusions_table(path, options)
            self.sheet, self._rows = Sheet.of(path, table.cells, options), read_exclusions(path, options)
            self._headings |= table.headings
            self._in_seconds = bool(re.fullmatch(SECONDS, unit_of(table)))
        for number, row in enumerate(self._rows):
            for owner in owners(row.file or row.participant):
                self.by_path[owner].append(number)

    def spans(self, entry: Entry, samples: Samples) -> list[Span]:
        """A participant's row may be for other recordings too, so it is not changed from one of them."""
        found = []
        for number in self.by_path.get(entry.path, ()):
            row = self._rows[number]
            if hull := _hull(Logged(row.start, row.end, place=row.place).spans_s(samples.clock), samples):
                found.append(Span(*hull, row.reason, row=self.sheet.rows[number] if row.file else None))
        return found

    def row_for(self, span: Span, entry: Entry, samples: Samples, subject: str) -> Row:
        headings, bounds_s = self._headings, np.array([span.start_s, span.end_s])
        row = dict(span.row or {headings["file"]: file_cell(entry.written)})
        if (
            samples.clock.dated
            and not self._in_seconds
            and not any(each.restart for each in samples.stretches)
        ):
            start, end = (text.replace("T", " ") for text in samples.clock.texts(bounds_s))
        else:
            start, end = (
                self._number(bound, [headings["start"]]) + ("" if self._in_seconds else " s")
                for bound in bounds_s
            )
        dates = {headings[key]: "" for key in ("date", "end_date") if key in headings}
        return (
            row
            | dates
            | {headings["start"]: start, headings["end"]: end, headings["reason"]: as_cell(span.value)}
        )

    def meanings(self, but: Entry) -> list[str]:
        own = set(self.by_path.get(but.path, ()))
        return [repr(replace(row, place="")) for number, row in enumerate(self._rows) if number not in own]
