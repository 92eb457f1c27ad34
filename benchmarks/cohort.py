"""`har predict wrist` beside wristpy on a simulated week, and how a cohort scales with files and jobs.

wristpy needs an environment of its own. `WRISTPY_PYTHON` names its Python, and without that it is left out.
`python -m benchmarks.cohort` prints how the two tools' calibration, nights and non-wear compare.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.predict import measured, run_har
from tests.week import GAIN, OFFSET_G, Diary, week, write_bin

MODEL = "wrist"
WRISTPY_RUN = Path(__file__).with_name("wristpy_run.py")


def measure(scratch: Path, rate_hz: float = 100, files: int = 2, hours: float = 16) -> list[dict[str, Any]]:
    return [_week(scratch, rate_hz), *_scaling(scratch, rate_hz, files, hours)]


def _week(scratch: Path, rate_hz: float) -> dict[str, Any]:
    path = written(scratch / "week.bin", week, rate_hz)
    har_s, har_gb = run_har("predict", MODEL, str(path), "-o", str(scratch / "week"))
    wristpy_s, note = None, f"peak memory {har_gb:.2f} GB; set WRISTPY_PYTHON to compare"
    if python := os.environ.get("WRISTPY_PYTHON"):
        wristpy_s, wristpy_gb = measured(python, str(WRISTPY_RUN), str(path), str(scratch / "wristpy.csv"))
        note = f"peak memory {har_gb:.2f} GB against {wristpy_gb:.1f}; from process start to exit"
    path.unlink()
    return {
        "work": f"har predict {MODEL}, a simulated week of GENEActiv .bin at {rate_hz:g} Hz, against wristpy",
        "baseline_s": wristpy_s,
        "har_s": har_s,
        "ratio": wristpy_s and wristpy_s / har_s,
        "note": note,
    }


def _scaling(scratch: Path, rate_hz: float, files: int, hours: float) -> list[dict[str, Any]]:
    path = written(scratch / "day.bin", _day, rate_hz, hours)

    def run(count: int, jobs: int) -> tuple[float, float]:
        study = scratch / f"study-{count}-{jobs}"
        study.mkdir()
        for number in range(count):
            (study / f"{number}.bin").hardlink_to(path)
        return run_har("predict", MODEL, str(study), "-o", f"{study}-out", "--jobs", str(jobs))

    (few_s, few_gb), (many_s, many_gb), (two_s, _) = run(files, 1), run(10 * files, 1), run(10 * files, 2)
    return [
        {
            "work": f"{10 * files} recordings of {hours:g} hours, against ten runs on {files}",
            "baseline_s": 10 * few_s,
            "har_s": many_s,
            "ratio": 10 * few_s / many_s,
            "note": f"1 or more is linear or better; peak memory {many_gb:.2f} GB against {few_gb:.2f}",
        },
        {
            "work": "The same with two jobs, against one",
            "baseline_s": many_s,
            "har_s": two_s,
            "ratio": many_s / two_s,
            "note": "from process start to exit",
        },
    ]


def _day(rate_hz: float, hours: float) -> Diary:
    return Diary(rate_hz).awake(40 * hours).asleep(20 * hours)


def written(path: Path, diary: Callable[..., Diary], *settings: float) -> Path:
    """In a process of its own, since on Linux a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_write, path, diary, *settings).result()


def _write(path: Path, diary: Callable[..., Diary], *settings: float) -> Path:
    return write_bin(path, diary(*settings))


def compare(scratch: Path, python: str, rate_hz: float = 10) -> None:
    diary = week(rate_hz)
    path = write_bin(scratch / "week.bin", diary)
    run_har("predict", MODEL, str(path), "-o", str(scratch), "--sleep")
    ours = json.loads((scratch / "week/profile.json").read_text(encoding="utf-8"))
    command = [python, str(WRISTPY_RUN), str(path), str(scratch / "wristpy.csv"), "--compare"]
    theirs = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1])
    for key, true in (("gain", 1 / GAIN), ("offset_g", -OFFSET_G / GAIN)):
        found = (true, ours["calibration"][key], theirs[key])
        print(key, "true {}, har {}, wristpy {}".format(*(np.round(each, 4) for each in found)))
    print("Minutes from the start:")
    for name, spans_s in {
        "true nights": diary.nights_s,
        "har's nights": [(night["onset_s"], night["wake_s"]) for night in ours["nights"]],
        "wristpy's sleep": theirs["sleep_s"],
        "true non-wear": diary.off_s,
        "wristpy's non-wear": theirs["non_wear_s"],
    }.items():
        print(f"  {name}: {', '.join(f'{a / 60:.0f} to {b / 60:.0f}' for a, b in spans_s)}")
    minutes = (
        np.diff(diary.off_s).sum() / 60,
        sum(day["non_wear_minutes"] for day in ours["days"]),
        np.diff(theirs["non_wear_s"]).sum() / 60,
    )
    print("Non-wear minutes: true {:.0f}, har {:.0f}, wristpy {:.0f}".format(*minutes))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), os.environ.get("WRISTPY_PYTHON") or sys.exit("Set WRISTPY_PYTHON."))
