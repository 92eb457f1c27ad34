"""Each participant's exercises over the weeks: the rows of `adherence.csv`, and a page to print."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from har.charts.axes import Axes, Scale, linear
from har.charts.colours import BLUE
from har.charts.drawing import Dots, Line
from har.charts.svg import to_svg
from har.measures.adherence import Week, weeks_of
from har.measures.profile import ProfileSettings
from har.measures.tables import COPY_OF, Row
from har.outputs.cohort.rows import RecordingRows
from har.outputs.folder import PATIENT_PAGES, has_title
from har.outputs.page import environment

TITLE = "Exercises: "
TRENDS = {
    "repetitions": "Repetitions in a set",
    "seconds_per_repetition": "Seconds for each",
    "range_of_motion_deg": "Range in degrees",
    "like_reference": "Like the reference",
}
WIDTH, HEIGHT = 145, 64


@dataclass(frozen=True)
class Patient:
    name: str
    weeks: Sequence[Week]
    sets: Sequence[Row]
    warnings: Sequence[str]

    @property
    def page(self) -> str:
        """Its path from the cohort's folder. Any name gives a plain one, which no other name gives."""
        plain = re.sub(r"[^A-Za-z0-9_-]+", "_", self.name)[:60]
        return f"{PATIENT_PAGES}/{plain}-{hashlib.sha256(self.name.encode()).hexdigest()[:6]}.html"

    def rows(self) -> Iterator[Row]:
        for week in self.weeks:
            yield {
                "participant": self.name,
                "week": week.monday.isoformat(),
                "exercise": week.goal.activity,
                "prescribed": week.prescribed,
                "done": week.done,
                "share": week.share and round(week.share, 3),
                "days_per_week": week.goal.days_per_week,
                "days_seen": week.days_seen,
            }


def patients_of(done: Iterable[RecordingRows], valid_hours: float) -> list[Patient]:
    """Those with dated recordings and a plan of exercises. A copy would count their sets twice."""
    originals: dict[str, dict[str, RecordingRows]] = defaultdict(dict)
    for rows in done:
        if name := rows.recording.get("participant"):
            originals[name].setdefault(rows.recording.get(COPY_OF.name) or rows.recording["file"], rows)
    by_name = {name: list(own.values()) for name, own in originals.items()}
    return [
        Patient(name, weeks, [one for rows in own for one in rows.sets], list(_warnings(own)))
        for name, own in by_name.items()
        if (weeks := weeks_of((day for rows in own for day in rows.exercise_days), valid_hours))
    ]


def _warnings(own: Sequence[RecordingRows]) -> Iterator[str]:
    for rows in own:
        if not rows.is_labelled:
            yield f"{rows.recording['file']} could not be labelled, and is left out."
        elif not rows.exercise_days:
            yield (
                f"{rows.recording['file']} has no dates or no plan of exercises, and is not in the calendar."
            )
    first_files: dict[tuple[str, str], str] = {}
    for one in (one for rows in own for one in rows.sets if one["time"]):
        minute = one["time"][:16]
        if (other := first_files.setdefault((one["predicted"], minute), one["file"])) != one["file"]:
            yield f"{other} and {one['file']} both have a set at {minute}, so some sets may count twice."
            break
    # ENMO has no part in this page.
    yield from dict.fromkeys(warning for rows in own for warning in rows.warnings if "ENMO" not in warning)


def render(patient: Patient, settings: ProfileSettings, waiting: int) -> str:
    by_exercise: dict[str, list[Week]] = defaultdict(list)
    for week in patient.weeks:
        by_exercise[week.goal.activity].append(week)
    exercises = [
        {
            "name": name,
            "weeks": weeks,
            "due": sum(week.prescribed for week in weeks),
            "done": sum(min(week.done, week.prescribed) for week in weeks),
            "seen": sum(week.days_seen for week in weeks),
            "has_changed": len({day.goal for week in weeks for day in week.days if day}) > 1,
            "trends": list(_trends([one for one in patient.sets if one["predicted"] == name])),
        }
        for name, weeks in by_exercise.items()
    ]
    template = environment().get_template("patient.html")
    return template.render(
        title=TITLE + patient.name, patient=patient, exercises=exercises, settings=settings, waiting=waiting
    )


def is_patient_page(path: Path) -> bool:
    return has_title(path, TITLE)


def _trends(sets: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """A title and a chart of each day's median, for each figure that some set has."""
    for column, title in TRENDS.items():
        by_day = defaultdict(list)
        for one in sets:
            if one["date"] and one["repetitions"] and one.get(column) is not None:
                by_day[date.fromisoformat(one["date"]).toordinal()].append(one[column])
        if not (days := sorted(by_day)):
            continue
        medians = [float(np.median(by_day[day])) for day in days]
        ticks = [(day, f"{date.fromordinal(day):%d %b}") for day in sorted({days[0], days[-1]})]
        up = linear([0, *medians])
        up = Scale(up.low, up.high, [up.ticks[0], up.ticks[-1]])
        axes = Axes(Scale(days[0] - 1, days[-1] + 1, ticks), up, WIDTH, HEIGHT)
        x, y = axes.x(days), axes.y(medians)
        tips = [f"{date.fromordinal(day)}: {median:g}" for day, median in zip(days, medians, strict=True)]
        yield title, to_svg([*axes.frame(), Line(x, y, BLUE), Dots(x, y, BLUE, 2.5, tips=tips)], title)
