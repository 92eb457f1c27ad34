"""Days stitched from real recordings of the wrist, as one GENEActiv device would have written them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from scipy.ndimage import median_filter

from benchmarks.recordings import recordings_of
from har.recordings.recording import Signal
from tests.week import ASLEEP_C, NOISE_G, WORN_C, Diary, write_bin

ZONE = "Europe/London"
NIGHTS, WISDM_CLIPS = 7, 200
WALKS, RUNS = ("slow walking", "moderate walking", "fast walking", "upstairs", "downstairs"), ("jogging",)
# How often each kind of activity is drawn, and its shortest and longest spell in minutes.
SPELLS = {"rest": (0.5, 3, 40), "hands": (0.37, 1, 10), "walk": (0.12, 1, 18), "run": (0.01, 5, 25)}


@dataclass(frozen=True)
class Case:
    """`off` has, for some days from 0, the minutes for which the device lies on a table that afternoon."""

    name: str
    start: str
    days: int
    rate_hz: float
    off: Mapping[int, float]


CASES = (
    Case("short", "2024-05-02T12:00:00", 4, 25, {}),
    Case("week", "2024-02-05T12:00:00", 7, 100, {}),
    Case("taken_off", "2024-06-03T12:00:00", 7, 50, {1: 150, 3: 300, 4: 100}),
    Case("spring", "2024-03-28T12:00:00", 6, 50, {}),
    Case("autumn", "2024-10-24T12:00:00", 6, 50, {}),
)


class Stitched(Diary):
    def clip(self, signal: Signal, minutes: float, temperature_c: float) -> None:
        time_s = np.arange(0, min(signal.time_s[-1] - signal.time_s[0], 60 * minutes), 1 / self.rate_hz)
        values = [np.interp(time_s + signal.time_s[0], signal.time_s, axis) for axis in signal.values.T]
        self._add(np.column_stack(values), NOISE_G, temperature_c)

    def day_until(self, until_s: float) -> None:
        while until_s - self.now_s > 1:
            kind = self._random.choice(list(SPELLS), p=[share for share, _, _ in SPELLS.values()])
            end_s = min(self.now_s + 60 * self._random.uniform(*SPELLS[kind][1:]), until_s)
            while end_s - self.now_s > 1:
                clips = _clips()[kind]
                self.clip(clips[self._random.integers(len(clips))], (end_s - self.now_s) / 60, WORN_C)


def write(case: Case, folder: Path) -> Path:
    seed = CASES.index(case)
    diary, random = Stitched(case.rate_hz, seed), np.random.default_rng(seed)
    for day in range(case.days):
        noon_s = 86_400 * day
        if day in case.off:
            diary.day_until(noon_s + 2 * 3600)
            diary.off(case.off[day])
        diary.day_until(noon_s + 3600 * random.uniform(9.5, 12))
        diary.clip(_nights()[(seed + day) % NIGHTS], 540, ASLEEP_C)
        diary.day_until(noon_s + 86_400)
    offset = datetime.fromisoformat(case.start).replace(tzinfo=ZoneInfo(ZONE)).isoformat()[19:]
    return write_bin(folder / f"{case.name}.bin", diary, case.start, offset)


@cache
def _clips() -> Mapping[str, Sequence[Signal]]:
    clips = defaultdict(list)
    for recording in recordings_of("selfback_wrist9"):
        label = recording.intervals[0].label
        clips["walk" if label in WALKS else "run" if label in RUNS else "rest"].append(_of(recording.signals))
    for recording in islice(recordings_of("wisdm_watch"), WISDM_CLIPS):
        if any(
            word in recording.intervals[0].label.lower() for word in ("eat", "drink", "typ", "writ", "fold")
        ):
            clips["hands"].append(_of(recording.signals))
    clips["rest"] = [_levelled(signal) for signal in clips["rest"]]
    return clips


@cache
def _nights() -> list[Signal]:
    return [_levelled(_of(recording.signals)) for recording in islice(recordings_of("ichi14"), NIGHTS)]


def _of(signals: Mapping[str, Signal]) -> Signal:
    return next(iter(signals.values()))


def _levelled(signal: Signal) -> Signal:
    """Reading 1 g at rest. Each study's device errs in its own way, which no one calibration could undo."""
    level = median_filter(np.linalg.norm(signal.values, axis=1), 301, mode="nearest")
    return Signal(signal.time_s, signal.values / level[:, None])
