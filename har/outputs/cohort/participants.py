"""A row for each participant and visit, and who is lost at each step of the inclusion rule."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from har.measures.daily import RHYTHM
from har.measures.profile import ProfileSettings
from har.measures.tables import COPY_OF, Row, summary_of
from har.outputs.cohort.rows import RecordingRows
from har.outputs.cohort.study import Study
from har.text import counted

LONGEST_VISIT_DAYS = 31


@dataclass
class Visit:
    """`cells` has a row of the study's table for each of its files. `waiting` are with other shards."""

    cells: list[Row] = field(default_factory=list)
    done: list[RecordingRows] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)

    @property
    def labelled(self) -> list[RecordingRows]:
        return [rows for rows in self.done if rows.is_labelled]


@dataclass(frozen=True)
class Step:
    """`name` is what a visit needs, and `lack` the reason of one that does not have it."""

    name: str
    lack: str
    is_met: Callable[[Visit, Row], bool]


def steps_of(study: Study) -> Iterator[Step]:
    yield Step("listed", "", lambda visit, row: True)
    yield Step("has a file", "no file", lambda visit, row: bool(visit.done or visit.waiting))
    yield Step("has been labelled", "not labelled", lambda visit, row: bool(visit.labelled))
    days = counted(study.min_days, "valid day")
    yield Step(
        f"has at least {days}", f"under {days}", lambda visit, row: row["valid_days"] >= study.min_days
    )
    if least := study.min_weekend_days:
        days = counted(least, "valid weekend day")
        yield Step(
            f"has at least {days}",
            f"under {days}",
            lambda visit, row: (row["valid_weekend_days"] or 0) >= least,
        )


def participant_rows(
    visits: Mapping[tuple[str, str], Visit], study: Study, settings: ProfileSettings
) -> tuple[list[Row], list[Row]]:
    """The rows of `participants.csv` and of `inclusion.csv`."""
    rows = [_row(visit, settings) | {"included": True} for visit in visits.values()]
    flow: list[Row] = []
    remaining = list(zip(visits.values(), rows, strict=True))
    for step in steps_of(study):
        for visit, row in remaining:
            if not step.is_met(visit, row):
                row |= {"included": False, "reason": step.lack}
        remaining = [(visit, row) for visit, row in remaining if row["included"]]
        counts = {"participants": len({row["participant"] for _, row in remaining}), "visits": len(remaining)}
        lost = {f"{name}_lost": flow[-1][name] - count if flow else 0 for name, count in counts.items()}
        flow.append({"step": step.name, **counts, **lost})
    return rows, flow


def _row(visit: Visit, settings: ProfileSettings) -> Row:
    labelled = visit.labelled
    # Where the files of one visit differ in a column, such as the device, it gets each value.
    row: Row = {
        name: "; ".join(dict.fromkeys(cells[name] for cells in visit.cells if cells[name]))
        for name in visit.cells[0]
    }
    row |= {
        "recordings": len(labelled),
        "files": "; ".join(rows.recording["file"] for rows in labelled),
        "message": " ".join(_messages(visit)),
    }
    if len(labelled) < 2:
        return labelled[0].recording | row if labelled else row
    days = _once_each([rows.days for rows in labelled], "worn_minutes")
    nights = _once_each([rows.nights for rows in labelled], "night_sleep_minutes")
    rhythm = {measure.name: _over_recordings(labelled, measure.name) for measure in RHYTHM}
    row["first_date"] = min((day["date"] for day in days if day["date"]), default=None)
    return row | summary_of(settings.model.classes, days, nights, rhythm, settings.rules.sleep)


def _once_each(recordings: Sequence[Sequence[Row]], most: str) -> list[Row]:
    """Of a date that several recordings have, the rows of the one with the `most`."""
    by_date: dict[str | int, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for number, rows in enumerate(recordings):
        for row in rows:
            by_date[row["date"] or number][number].append(row)
    chosen = (max(own.values(), key=lambda rows: sum(row[most] for row in rows)) for own in by_date.values())
    return [row for rows in chosen for row in rows]


def _over_recordings(labelled: Sequence[RecordingRows], name: str) -> float | None:
    known = [rows.recording for rows in labelled if rows.recording[name] is not None]
    if not known:
        return None
    return round(float(np.average([row[name] for row in known], weights=[row["days"] for row in known])), 3)


def _messages(visit: Visit) -> Iterator[str]:
    yield from (f"{file} is missing." for file in visit.absent if file)
    yield from (f"{file} is still to be labelled." for file in visit.waiting)
    for rows in visit.done:
        if not rows.is_labelled:
            yield f"{rows.recording['file']} failed."
        if original := rows.recording.get(COPY_OF.name):
            yield f"{rows.recording['file']} is a copy of {original}."
    dates = [day["date"] for rows in visit.done for day in rows.days if day["date"]]
    if (
        len(visit.done) > 1
        and dates
        and (days := (date.fromisoformat(max(dates)) - date.fromisoformat(min(dates))).days)
        > LONGEST_VISIT_DAYS
    ):
        yield (
            f"Its recordings span {days:,} days. If they are of different visits, say so in a column called "
            "visit."
        )
    if shared := len(dates) - len(set(dates)):
        yield (
            f"Its recordings share {counted(shared, 'date')}, for which only the one with the most wear "
            "counts. If they are parts of one recording, join them."
        )
