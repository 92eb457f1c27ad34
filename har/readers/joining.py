"""One recording from the files into which a device or an app split it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from har.errors import InputError, noted_warnings, warn
from har.readers.folder.identical import originals_of
from har.readers.formats import open_file
from har.readers.options import ReadOptions
from har.readers.repairs.ledger import in_words
from har.readers.repairs.order import LEAP_US
from har.readers.source import Chunk, Repair, Source
from har.readers.table.stamps import SECOND_US

# Files that share more time than this, with dates, may be two devices or two people.
LONGEST_OVERLAP_S = 1.0


class Parts(NamedTuple):
    """`overrides` has, for some files, fields of `ReadOptions` that are their own."""

    name: str
    files: Sequence[Path]
    overrides: Mapping[Path, Mapping[str, Any]]


class _Part(NamedTuple):
    source: Source
    zero_s: float
    dated: bool


def open_joined(
    paths: Sequence[Path],
    name: str,
    options: ReadOptions,
    overrides: Mapping[Path, Mapping[str, Any]] | None = None,
) -> Source:
    """Files with dates follow their clocks. Others follow their names, with any gap that a clock shows."""
    parts, faults = [], []
    copies = originals_of({str(path): [path] for path in paths})
    faults += [f"{copy} is a copy of {original}." for copy, original in copies.items()]
    for path in sorted((path for path in paths if str(path) not in copies), key=_with_numbers_in_order):
        try:
            source = open_file(path, replace(options, **(overrides or {}).get(path, {})))
            with noted_warnings(show=False):  # Reading it gives them again.
                first = next(source.chunks())
        except InputError as error:
            faults.append(str(error))
        except OSError as error:
            faults.append(f"{path} cannot be read ({error.strerror}).")
        else:
            parts.append(_Part(source, first.zero_s, first.origin is not None))
    if not parts:
        raise InputError(" ".join([f"{name} holds no file that can be read.", *faults[:1]]))
    for fault in faults:
        warn(f"{fault} It is left out of {name}.")
    for part in parts:
        if (part.source.detected.channels, part.dated) != (parts[0].source.detected.channels, parts[0].dated):
            raise InputError(
                f"{part.source.name} and {parts[0].source.name} differ in their channels or their kind of "
                "clock, so they cannot be joined. Keep each sensor's files in a folder of their own."
            )
    if parts[0].dated:
        parts.sort(key=lambda part: part.zero_s)
    rates_hz = {part.source.name: part.source.detected.rate_hz for part in parts}
    for slow in (each for each, rate_hz in rates_hz.items() if rate_hz < max(rates_hz.values()) / 2):
        warn(f"{slow} has a rate of {rates_hz[slow]:.2g} Hz, far under that of the other files in {name}.")
    repairs: list[Repair] = []

    def chunks() -> Iterator[Chunk]:
        yield from _joined(parts)
        repairs[:] = [repair for part in parts for repair in part.source.repairs]

    return Source(name, parts[0].source.detected, chunks, repairs)


def _joined(parts: Sequence[_Part]) -> Iterator[Chunk]:
    zero_s, end_s = parts[0].zero_s, -np.inf
    for part in parts:
        step_s, shift_s, shared = 1 / part.source.detected.rate_hz, part.zero_s - zero_s, 0
        if not part.dated and shift_s <= end_s:
            if min(part.zero_s - parts[0].zero_s, end_s - shift_s) > LONGEST_OVERLAP_S:
                warn(
                    f"The clock of {part.source.name} has no dates, and begins within the files before it. "
                    "It is placed after them, so any time that they share counts twice."
                )
            shift_s = end_s + step_s
        if LEAP_US <= (shift_s - end_s) * SECOND_US < np.inf:
            warn(f"{part.source.name} begins {in_words(shift_s - end_s)} after the others. Check its dates.")
        from_s = end_s + step_s / 10
        for chunk in part.source.chunks():
            time_s = chunk.signal.time_s + shift_s
            new = time_s > from_s
            shared += int((~new).sum())
            if new.any():
                zero_s, end_s = chunk.zero_s - shift_s, time_s[-1]
                yield Chunk(
                    replace(chunk.signal, time_s=time_s[new], values=chunk.signal.values[new]),
                    chunk.origin and chunk.origin - timedelta(seconds=shift_s),
                    zero_s,
                    chunk.restart,
                    chunk.held,
                    *(
                        None if x is None else x[new]
                        for x in (chunk.subjects, chunk.labels, chunk.temperature_c)
                    ),
                )
        if shared * step_s > LONGEST_OVERLAP_S:
            warn(
                f"{part.source.name} begins before the other files end, so {in_words(shared * step_s)} of it "
                "are left out. If it is from another device or person, move it to another folder."
            )


def _with_numbers_in_order(path: Path) -> list[str]:
    return [text.zfill(20) if text.isdecimal() else text for text in re.split(r"(\d+)", str(path).casefold())]
