"""The rows and columns of `days.csv` and `cohort.csv`, from profiles as `profile.json` holds them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from har.measures.daily import FIRST_NIGHTLY, LAST, LAST_NIGHTLY, NIGHTLY, RHYTHM, Measure, measures_for
from har.measures.days import WEEKDAYS

Row = dict[str, Any]


class Column(NamedTuple):
    name: str
    unit: str
    meaning: str


FILE = Column("file", "", "The recording's path within the folder, or its name as you gave it")
MODEL = Column(
    "model_version",
    "",
    "The ready model's version, such as wrist-2. It is empty for a model that you trained",
)
DAY_FIRST = (
    FILE,
    Column("date", "ISO 8601", "The date. It is empty if the file has none"),
    Column("valid", "", "Whether the device was worn for `--valid-hours` or more"),
)
DAY_NUMBER = Column("day", "", "The day's number, from 1")
COUNTS = (
    Column("days", "days", "The number of days with any data"),
    Column("valid_days", "days", "The number of valid days"),
)
NIGHTS = Column("nights", "nights", "The number of whole nights. It is empty if sleep is off")
WEEK_COUNTS = (
    Column("valid_weekdays", "days", "The valid days from Monday to Friday. It is empty without dates"),
    Column("valid_weekend_days", "days", "The valid Saturdays and Sundays. It is empty without dates"),
)
RECORDING_FIRST = (
    FILE,
    Column("status", "", "ok or failed"),
    Column("message", "", "The cause of a failure, or the recording's warnings"),
    *COUNTS,
)
# Each with its key in the profile's calibration.
QUALITY = {
    Column("calibrated", "", "Whether calibration was applied"): "applied",
    Column(
        "calibration_error_before_mg", "mg", "The mean distance from 1 g at rest, before it"
    ): "error_before_mg",
    Column(
        "calibration_error_after_mg", "mg", "The mean distance from 1 g at rest, after it"
    ): "error_after_mg",
}
RECORDING_LAST = (
    Column("first_date", "ISO 8601", "The date of the first day"),
    Column("results", "", "The recording's own folder, within the output folder"),
)
COPY_OF = Column("copy_of", "", "The recording whose files have the same contents, if there is one")
WEEKEND = WEEKDAYS[5:]
# As in GGIR, the nights of a weekend are those before its days.
WEEKEND_EVENINGS = WEEKDAYS[4:6]
WEIGHTED = "The weekdays' mean times 5/7 plus the weekend's times 2/7"


def names_of(columns: Iterable[Column]) -> list[str]:
    return [column.name for column in columns]


def day_columns(classes: Sequence[str]) -> list[Column]:
    first, last = _first_and_last(classes)
    return [
        *DAY_FIRST,
        *_columns(first),
        *(Column(night.name, night.unit, night.meaning) for night in FIRST_NIGHTLY),
        DAY_NUMBER,
        *_columns(last),
        *(Column(night.name, night.unit, night.meaning) for night in LAST_NIGHTLY),
        MODEL,
    ]


def recording_columns(classes: Sequence[str]) -> list[Column]:
    """The released columns come first."""
    first, _ = _first_and_last(classes)
    means = {column.name: column for column in summary_columns(classes)}
    released = [
        *RECORDING_FIRST,
        *(means[measure.column] for measure in first),
        NIGHTS,
        *(means[night.name] for night in FIRST_NIGHTLY if night.has_mean),
        *QUALITY,
        *RECORDING_LAST,
    ]
    return [*released, MODEL, COPY_OF, *(column for column in means.values() if column not in released)]


def summary_columns(classes: Sequence[str]) -> list[Column]:
    """Those of `summary_of`."""
    daily = _columns(measure for measure in _all(classes) if measure.has_mean)
    nightly = [Column(night.name, night.unit, night.meaning) for night in NIGHTLY if night.has_mean]

    def means(suffix: str, of_days: str, of_nights: str) -> list[Column]:
        return [
            Column(f"{name}{suffix}", unit, f"{how}, of: {meaning}")
            for columns, how in ((daily, of_days), (nightly, of_nights))
            for name, unit, meaning in columns
        ]

    return [
        *COUNTS,
        *WEEK_COUNTS,
        NIGHTS,
        *means("", "The mean over valid days", "The mean over whole nights"),
        *(Column(measure.name, measure.unit, measure.meaning) for measure in RHYTHM),
        *means(
            "_weekday", "The mean over valid weekdays", "The mean over whole nights from Sunday to Thursday"
        ),
        *means(
            "_weekend", "The mean over valid weekend days", "The mean over whole Friday and Saturday nights"
        ),
        *means("_weighted", WEIGHTED, WEIGHTED),
    ]


def _all(classes: Sequence[str]) -> list[Measure]:
    return [measure for measure in measures_for(classes) if measure.is_column]


def _first_and_last(classes: Sequence[str]) -> tuple[list[Measure], list[Measure]]:
    measures = _all(classes)
    return measures[: -len(LAST)], measures[-len(LAST) :]


def _columns(measures: Iterable[Measure]) -> list[Column]:
    return [Column(measure.column, measure.unit, measure.meaning) for measure in measures]


def day_rows(file: str, profile: Mapping[str, Any]) -> list[Row]:
    """Sleep that was not looked for is unknown, and not 0."""
    rows, sleep = [], profile["settings"]["sleep"]
    for day in profile["days"]:
        row = {"file": file, "date": day["date"], "valid": day["valid"], "day": day["day"]}
        row[MODEL.name] = profile["model"].get("version")
        nights = [night for night in profile["nights"] if night["day"] == day["day"]]
        if night := max(nights, key=lambda night: night["sleep_minutes"], default=None):
            row |= {measure.name: night[measure.key] for measure in NIGHTLY}
        for measure in _all(profile["model"]["classes"]):
            row[measure.column] = None if measure.needs_sleep and not sleep else measure.read(day)
        rows.append(row)
    return rows


def night_rows(profile: Mapping[str, Any]) -> list[Row]:
    """The whole nights, with the `date` and `weekday` of their evenings."""
    first, rows = profile["days"][0], []
    for night in profile["nights"]:
        evening = first["date"] and date.fromisoformat(first["date"]) + timedelta(night["day"] - first["day"])
        when = {"date": evening and evening.isoformat(), "weekday": evening and WEEKDAYS[evening.weekday()]}
        if night["whole"]:
            rows.append(when | {measure.name: night[measure.key] for measure in NIGHTLY if measure.has_mean})
    return rows


def summary_of(
    classes: Sequence[str], days: Sequence[Row], nights: Sequence[Row], rhythm: Row, sleep: bool
) -> Row:
    """Means over the valid `day_rows`, and over the `night_rows`. They are None where there is none."""
    valid, dated = [day for day in days if day["valid"]], any(day["date"] for day in days)
    weekend_days = sum(day["weekday"] in WEEKEND for day in valid)
    summary = {
        "days": len(days),
        "valid_days": len(valid),
        "valid_weekdays": sum(bool(day["date"]) for day in valid) - weekend_days if dated else None,
        "valid_weekend_days": weekend_days if dated else None,
        "nights": len(nights) if sleep else None,
        **rhythm,
    }
    for measure in _all(classes):
        if measure.has_mean:
            summary |= _means(valid, measure.column, measure.unit, WEEKEND)
    for night in NIGHTLY:
        if night.has_mean:
            summary |= _means(nights, night.name, night.unit, WEEKEND_EVENINGS)
    return summary


def _means(rows: Sequence[Row], name: str, unit: str, weekend: Sequence[str]) -> Row:
    def mean(own: Iterable[Row]) -> float | None:
        known = [row[name] for row in own if row[name] is not None]
        return fmean(known) if known else None

    in_week = mean(row for row in rows if row["weekday"] and row["weekday"] not in weekend)
    at_weekend = mean(row for row in rows if row["weekday"] in weekend)
    weighted = None if in_week is None or at_weekend is None else (5 * in_week + 2 * at_weekend) / 7
    means = {"": mean(rows), "_weekday": in_week, "_weekend": at_weekend, "_weighted": weighted}
    digits = 3 if unit in ("", "share") else 2
    return {name + suffix: value and round(value, digits) for suffix, value in means.items()}


def frame_of(rows: Sequence[Row], columns: Sequence[str]) -> pd.DataFrame:
    """What is not known is NaN, as when the file is read."""
    cells = {name: [None if row.get(name) == "" else row.get(name) for row in rows] for name in columns}
    frame = pd.DataFrame(cells, columns=list(columns))
    return frame.where(frame.notna(), float("nan")).infer_objects()
