"""What the cohort's tables keep of each recording, and the tables that are made of it."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from har.measures.adherence import ExerciseDay, exercise_days
from har.measures.tables import MODEL, QUALITY, Column, Row, day_rows, night_rows
from har.outputs.cohort.sequels import Span
from har.outputs.cohort.work import RecordingOutcome, stamp_in
from har.text import encodable, printable


class Table(NamedTuple):
    columns: Sequence[Column]
    rows: Sequence[Row]


class CohortTables(NamedTuple):
    recordings: Table
    days: Table
    participants: Table
    inclusion: Table
    excluded: Table
    sets: Table
    adherence: Table


@dataclass(frozen=True)
class RecordingRows:
    """`nights` are the whole ones, and `diary_nights` counts those that a diary bounded."""

    recording: Row
    days: Sequence[Row] = ()
    nights: Sequence[Row] = ()
    excluded: Sequence[Row] = ()
    mean_day: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    span: Span | None = None
    diary_nights: int = 0
    files: int = 1
    sets: Sequence[Row] = ()
    exercise_days: Sequence[ExerciseDay] = ()

    @classmethod
    def of(cls, outcome: RecordingOutcome, out: Path, whose: Row) -> "RecordingRows":
        """`whose` are the cells that the study's table gives it."""
        name, profile = encodable(outcome.job.name), outcome.profile
        if profile is None:
            return cls(
                {"file": name, "status": "failed", "message": printable(encodable(outcome.failure)), **whose}
            )
        recording = {
            "file": name,
            "status": "ok",
            "message": printable(" ".join(profile["warnings"])),
            # Each profile brings its own copies of the keys, which thousands of rows would keep.
            **{sys.intern(name): mean for name, mean in profile["summary"].items()},
            **{column.name: profile["calibration"][key] for column, key in QUALITY.items()},
            "first_date": profile["days"][0]["date"],
            "results": encodable(outcome.job.folder.relative_to(out).as_posix()) + "/",
            MODEL.name: profile["model"].get("version"),
            **whose,
        }
        span = stamp_in(profile).get("span")
        return cls(
            recording,
            [day | whose for day in day_rows(name, profile)],
            night_rows(profile),
            [{"file": name, **row, **whose} for row in profile["excluded"]],
            profile["mean_day"],
            profile["warnings"],
            span and tuple(span),
            sum(night["in_bed_minutes"] is not None for night in profile["nights"]),
            len(outcome.job.members) or 1,
            [
                {"file": name, "date": day["date"], "time": one["start"], **one, **whose}
                for day in profile["days"]
                for one in day.get("sets", ())
            ],
            list(exercise_days(profile)),
        )

    @property
    def is_labelled(self) -> bool:
        return self.recording["status"] == "ok"

    def with_message(self, message: str, cells: Row | None = None, warns: bool = False) -> "RecordingRows":
        recording = self.recording | {"message": printable(f"{message} {self.recording['message']}".strip())}
        warnings = [*self.warnings, message] if warns else self.warnings
        return replace(self, recording=recording | (cells or {}), warnings=warnings)
