"""A recording's samples in the cache, with their lows and highs at coarser and coarser steps.

A view of any length then reads only a few numbers for each pixel, and no peak is lost.
"""

import json
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from har.data.cache import cache_home, cached, digest, stamp
from har.errors import InputError, noted_warnings
from har.inference.wall_clock import WallClock
from har.readers import Contents, Detected, ReadOptions, Summary, open_file
from har.readers.contents import Stretch
from har.readers.options import READ_AS
from har.recordings.recording import Signal
from har.signals.spans import steady_runs

FACTOR, LEVELS = 32, 4
SLOT, ABOUT = "review/samples", "about.json"
MOST_CACHED_BYTES = 20 * 10**9
DIGITS = 4


class Samples:
    """Level 0 holds the samples. Each other level has, for each of its steps, the lows and then the highs."""

    def __init__(self, folder: Path) -> None:
        about = json.loads((folder / ABOUT).read_bytes())
        self.channels, self.units, self.warnings = about["channels"], about["units"], about["warnings"]
        self.rate_hz: float = about["rate_hz"]
        self.has_labels: bool = about["has_labels"]
        self._times_s = [np.memmap(folder / f"time{level}", np.float64, "r") for level in range(LEVELS + 1)]
        self._values = [
            np.memmap(folder / f"values{level}", np.float32, "r").reshape(
                len(time_s), len(self.channels) * (2 if level else 1)
            )
            for level, time_s in enumerate(self._times_s)
        ]
        self.end_s = float(self._times_s[0][-1]) + 1 / self.rate_hz
        self.stretches = [
            Stretch(first, origin and datetime.fromisoformat(origin), zero_s, restart)
            for first, origin, zero_s, restart in about["stretches"]
        ]
        self.clock = WallClock()
        for stretch in self.stretches:
            self.clock.note(float(self._times_s[0][stretch.first]), stretch.origin)

    @property
    def contents(self) -> Contents:
        """As much as it takes to place labels on the recording."""
        signal = Signal(self._times_s[0], self._values[0], tuple(self.channels))
        detected = Detected("", signal.channels, signal.channels, self.rate_hz, "", None, None)
        summary = Summary(
            len(signal.time_s), self.rate_hz, self.stretches[0].origin, self.end_s, 0, 0, 0, None
        )
        return Contents(signal, detected, summary, self.stretches, None, None)

    @property
    def origins_ms(self) -> list[tuple[float, int]]:
        """From each time on, what the wall clock would show at 0 s. There are none without dates."""
        from_s = np.array([self._times_s[0][stretch.first] for stretch in self.stretches])
        origins_ms = self.clock.local(from_s).astype(np.int64) - np.round(1000 * from_s).astype(np.int64)
        return list(zip(from_s.tolist(), origins_ms.tolist(), strict=True)) if self.clock.dated else []

    def view(self, from_s: float, to_s: float, columns: int, channels: slice) -> dict[str, Any]:
        """Points to join by lines, with None at each gap. A crowded column has its low and its high."""
        step_s, width = (to_s - from_s) / columns, len(self.channels)
        level = int(np.clip(np.log(max(step_s * self.rate_hz, 1)) // np.log(FACTOR), 0, LEVELS))
        first, stop = np.searchsorted(self._times_s[level], [from_s, to_s])
        rows = slice(max(first - 1, 0), stop + 1)
        time_s, values = np.array(self._times_s[level][rows]), np.array(self._values[level][rows])
        is_raw = not level and len(time_s) <= 2 * columns
        if not is_raw:
            firsts = steady_runs(time_s // step_s)[:, 0]
            lows, highs = (
                np.minimum.reduceat(values[:, :width], firsts),
                np.maximum.reduceat(values[:, -width:], firsts),
            )
            time_s, values = time_s[firsts].repeat(2), np.stack([lows, highs], axis=1).reshape(-1, width)
        gaps = np.flatnonzero(np.diff(time_s) > max(1, 3 / self.rate_hz, 3 * step_s)) + 1
        return {
            "time_s": np.insert(time_s, gaps, time_s[gaps]).round(6).tolist(),
            "values": [
                np.insert(channel.astype(float).round(DIGITS).astype(object), gaps, np.array(None)).tolist()
                for channel in values[:, channels].T
            ],
            "raw": is_raw,
        }


def samples_of(
    path: Path, options: ReadOptions, progress: Callable[[float], None] = lambda read_s: None
) -> Samples:
    """The first call reads the file, and tells `progress` how many seconds of it have been read."""

    def fill(folder: Path) -> None:
        _make_room()
        _write(path, options, folder, progress)

    return cached(*_place(path, options), fill, _opened)


def samples_if_cached(path: Path, options: ReadOptions) -> Samples | None:
    return _opened(cache_home().joinpath(*_place(path, options)))


def _place(path: Path, options: ReadOptions) -> tuple[str, str]:
    read_as = [getattr(options, name) for name in READ_AS]
    return f"{SLOT}/{digest(str(path))}", digest(
        [stamp([path]), read_as, metadata.version("har"), FACTOR, LEVELS]
    )


def _opened(folder: Path) -> Samples | None:
    try:
        samples = Samples(folder)
    except (OSError, ValueError, KeyError, IndexError):
        return None
    with suppress(OSError):
        (folder / ABOUT).touch()
    return samples


def _write(path: Path, options: ReadOptions, folder: Path, progress: Callable[[float], None]) -> None:
    stretches: list[tuple[int, str | None, float, bool]] = []
    count, has_labels = 0, False
    with noted_warnings(show=False) as notes, ExitStack() as stack:
        source = open_file(path, options)
        files = [
            [stack.enter_context((folder / f"{kind}{level}").open("wb")) for kind in ("time", "values")]
            for level in range(LEVELS + 1)
        ]
        for chunk in source.chunks():
            origin = chunk.origin.isoformat() if chunk.origin else None
            if not stretches or chunk.restart or origin != stretches[-1][1]:
                stretches.append((count, origin, float(chunk.zero_s), bool(chunk.restart)))
            time_s, values = (
                np.asarray(chunk.signal.time_s, np.float64),
                np.asarray(chunk.signal.values, np.float32),
            )
            count += len(time_s)
            has_labels |= chunk.labels is not None
            lows = highs = np.ascontiguousarray(values.T)
            for level, (time_file, values_file) in enumerate(files):
                if level:
                    firsts = steady_runs(np.floor(time_s * (source.detected.rate_hz / FACTOR**level)))[:, 0]
                    lows, highs = (
                        np.minimum.reduceat(lows, firsts, axis=1),
                        np.maximum.reduceat(highs, firsts, axis=1),
                    )
                    time_s, values = time_s[firsts], np.vstack([lows, highs]).T
                time_file.write(np.ascontiguousarray(time_s).data)
                values_file.write(np.ascontiguousarray(values).data)
            progress(float(chunk.signal.time_s[-1]))
    if not count:
        raise InputError(f"{path} holds no samples.")
    detected = source.detected
    about = {
        "channels": detected.channels,
        "units": detected.units,
        "rate_hz": detected.rate_hz,
        "stretches": stretches,
        "has_labels": has_labels,
        "warnings": list(dict.fromkeys(notes)),
    }
    (folder / ABOUT).write_text(json.dumps(about), encoding="utf-8")


def _make_room() -> None:
    """A week takes over a gigabyte, so those that were opened longest ago are removed."""
    with suppress(OSError):  # Another command may be doing the same.
        kept = sorted((cache_home() / SLOT).glob(f"*/*/{ABOUT}"), key=lambda file: -file.stat().st_mtime)
        sizes = np.cumsum([sum(file.stat().st_size for file in about.parent.iterdir()) for about in kept])
        for about, size in zip(kept, sizes, strict=True):
            if size > MOST_CACHED_BYTES:
                shutil.rmtree(about.parent, ignore_errors=True)
