"""A week with `back_exercises --repetitions all`, against the same week with `thigh`. It needs $HAR_DATA."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from benchmarks.predict import run_har
from benchmarks.ready.build import DATA
from benchmarks.recordings import evenly, recordings_of

RATE_HZ = 50
DAY_ROWS = 86_400 * RATE_HZ


def measure(scratch: Path, days: int = 7) -> list[dict[str, Any]]:
    work = "A week with back_exercises --repetitions all, against thigh"
    if not all((DATA / name).is_dir() for name in ("harth", "har70", "mex")):
        return [{"work": work, "note": f"left out, since {DATA} lacks HARTH, HAR70+ or MEx"}]
    path = scratch / "week.parquet"
    _write_week(path, days)
    thigh_s, _ = run_har("predict", "thigh", str(path), "-o", str(scratch / "thigh"))
    own_s, own_gb = run_har(
        "predict", "back_exercises", str(path), "--repetitions", "all", "-o", str(scratch)
    )
    sets = len(pd.read_csv(scratch / "week/sets.csv"))
    assert sets, "No set was found, so the time says nothing of the search."
    note = (
        f"real daily life and a session of MEx each day, as Parquet; {sets} sets; peak memory {own_gb:.2f} GB"
    )
    return [{"work": work, "baseline_s": thigh_s, "har_s": own_s, "ratio": thigh_s / own_s, "note": note}]


def _write_week(path: Path, days: int) -> None:
    """The days have no nights, in which there would be less to do."""
    life = np.concatenate(
        [evenly(each, RATE_HZ) for name in ("harth", "har70") for each in recordings_of(name, "thigh")]
    )
    takes = list(recordings_of("mex_act"))
    schema = pa.schema({"time": pa.timestamp("ms"), **dict.fromkeys("xyz", pa.float32())})
    with parquet.ParquetWriter(path, schema) as writer:
        for day in range(days):
            session = np.concatenate(
                [evenly(take, RATE_HZ) for take in takes if int(take.subject) == day + 1]
            )
            values = np.concatenate([session, np.roll(life, -day * DAY_ROWS, axis=0)])[:DAY_ROWS]
            stamps = np.datetime64("2024-03-04", "ms") + (day * DAY_ROWS + np.arange(DAY_ROWS)) * (
                1000 // RATE_HZ
            )
            writer.write(pa.table({"time": stamps, **dict(zip("xyz", values.T, strict=True))}, schema=schema))
