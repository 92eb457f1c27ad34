"""The daily activity profile: what a person did on each day, from a labelled recording."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from har.components import Positive, checked
from har.inference.classifying import check_rules
from har.inference.frames import SET_COLUMNS, rows_frame, sets_frame
from har.inference.recording import Prediction
from har.inference.reference import doubts_of_comparison
from har.inference.sets import exercises_of
from har.inference.timeline import GAP
from har.measures.cut_points import CutPoints, cut_points_of
from har.measures.daily import RHYTHM, measures_for
from har.measures.days import LONG_BOUT_MIN, VALID_HOURS, Day, DayRules, days_of
from har.measures.epochs import epoch_table
from har.measures.nights import NIGHT_KEYS, nights_of
from har.measures.plan import Goal, SetGoal, read_plan
from har.measures.rhythm import mean_day
from har.measures.tables import day_columns, day_rows, frame_of, names_of, night_rows, summary_of
from har.saved.model import SavedModel
from har.saved.rules import Rules
from har.signals.calibration import Calibration
from har.signals.repetitions.reference import Reference
from har.signals.spans import within
from har.text import encodable

FORMAT = 1
TIMELINE_COLUMNS = ("start_s", "time", "predicted", "confidence", "steps", "novelty")
SETS_CSV_COLUMNS = ("start_s", "end_s", "predicted", "repetitions", "seconds_per_repetition")
LISTED_BOUT_MIN = 1.0


@dataclass(frozen=True)
class ProfileSettings:
    """What all the recordings of a study share."""

    model: SavedModel
    rules: Rules
    long_bout_min: float
    goals: Sequence[Goal | SetGoal]
    valid_hours: float
    exercises: tuple[str, ...]
    cut_points: CutPoints
    reference: Reference | None = None

    @classmethod
    def chosen(
        cls,
        model: SavedModel,
        rules: Rules,
        repetitions: str | Sequence[str] | None = None,
        plan: str | os.PathLike[str] | None = None,
        bout_min: float = LONG_BOUT_MIN,
        valid_hours: float = VALID_HOURS,
        cut_points: str | Sequence[float] | None = None,
    ) -> "ProfileSettings":
        """Whatever is wrong with the choices is refused here, before any work."""
        check_rules(model, model.sensors, rules)
        goals = read_plan(Path(plan).expanduser(), model.classes, rules.roles) if plan else []
        exercises = () if repetitions is None else exercises_of(model, repetitions)
        hours = checked("valid_hours", valid_hours, Annotated[float, Field(ge=0, le=24)])
        bout_min = checked("bout_min", bout_min, Positive)
        return cls(model, rules, bout_min, [], hours, exercises, cut_points_of(cut_points)).with_goals(goals)

    @property
    def has_roles(self) -> bool:
        """Not if all of daily life is one class, `rest`, and the user has given it no role."""
        roles = self.rules.roles
        return not self.model.defaults.rest or bool(roles.ambulatory or roles.sedentary)

    def with_goals(self, goals: Sequence[Goal | SetGoal]) -> "ProfileSettings":
        """In place of its own. Their exercises are counted too."""
        planned = [goal.activity for goal in goals if isinstance(goal, SetGoal)]
        exercises = exercises_of(self.model, [*self.exercises, *planned]) if planned else self.exercises
        return replace(self, goals=goals, exercises=exercises)

    def with_reference(self, reference: Reference) -> "ProfileSettings":
        """If no exercise has been named, all are counted."""
        return replace(self, reference=reference, exercises=self.exercises or exercises_of(self.model, "all"))


class Profile:
    """All that `har predict` finds in one recording. Each table has the columns of its file."""

    def __init__(
        self, settings: ProfileSettings, prediction: Prediction, files: Sequence[Path], notes: Iterable[str]
    ) -> None:
        if reference := settings.reference:
            prediction = prediction._replace(sets=[reference.compared(one) for one in prediction.sets])
            notes = [*notes, *doubts_of_comparison(reference, prediction.sets)]
        self.settings, self.prediction, self.files = settings, prediction, files
        self.each_day = [
            replace(day, goals=[goal.result(day) for goal in settings.goals])
            for day in days_of(prediction, self._day_rules())
        ]
        entries = [self._entry(day) for day in self.each_day]
        nights = list(nights_of(prediction, self.each_day[0]))
        self._content: dict[str, Any] = {
            "format": FORMAT,
            "files": resolved(files),
            "model": _about(settings.model),
            "settings": _described(settings),
            "warnings": [encodable(message) for message in dict.fromkeys(notes)],
            "calibration": _calibration(prediction),
            "summary": {},
            "nights": nights,
            "days": entries,
            "mean_day": mean_day(self.each_day),
            "excluded": list(_excluded(prediction)),
        }
        rhythm = {measure.name: measure.of(self.each_day) for measure in RHYTHM}
        self._content["summary"] = summary_of(
            settings.model.classes,
            day_rows("", self._content),
            night_rows(self._content),
            rhythm,
            settings.rules.sleep,
        )

    def __repr__(self) -> str:
        return "Profile(days={days}, valid_days={valid_days}, nights={nights})".format_map(self.summary)

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """A row for each window and each gap, as in `timeline.csv`."""
        timeline, clock = self.prediction.timeline, self.prediction.clock
        rows = rows_frame(self.settings.model.classes, timeline, clock, self.settings.rules)
        if np.isnan(timeline.cadence).all():
            rows["steps"] = np.nan
        return rows.reindex(columns=list(TIMELINE_COLUMNS))

    @cached_property
    def epochs(self) -> pd.DataFrame:
        """A row for each 5 s on the clock, as in `epochs.csv`."""
        return epoch_table(self.prediction, self.settings.model.classes)

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each day, as in `days.csv`."""
        rows = day_rows(str(self.files[0]) if self.files else "", self._content)
        return frame_of(rows, names_of(day_columns(self.settings.model.classes)))

    @cached_property
    def nights(self) -> pd.DataFrame:
        """A row for each main sleep, with the keys of `nights` in `profile.json`."""
        return frame_of(self._content["nights"], NIGHT_KEYS)

    @cached_property
    def sets(self) -> pd.DataFrame:
        """A row for each set of an exercise, as in `sets.csv`. It is empty without `repetitions`."""
        frame = sets_frame(self.prediction.sets, compared=bool(self.settings.reference))
        return frame[[*SETS_CSV_COLUMNS, *frame.columns.drop([*SET_COLUMNS, "spans_s"])]]

    @property
    def summary(self) -> dict[str, Any]:
        """The means over valid days and whole nights, as in `cohort.csv`."""
        return dict(self._content["summary"])

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `profile.json`, with the calibration, the warnings and each day's goals."""
        return json.loads(json.dumps(self._content))

    def _day_rules(self) -> DayRules:
        settings, rules = self.settings, self.settings.rules
        return DayRules(
            classes=settings.model.classes,
            sedentary=[settings.model.classes.index(name) for name in rules.roles.sedentary],
            long_bout_min=settings.long_bout_min,
            valid_hours=settings.valid_hours,
            cut_points=settings.cut_points,
            finds_sleep=rules.sleep,
            finds_naps=rules.sleep and rules.sleep_method == "learned",
            counts_steps=bool(rules.roles.ambulatory and np.isfinite(self.prediction.timeline.cadence).any()),
            has_roles=settings.has_roles,
        )

    def _entry(self, day: Day) -> dict[str, Any]:
        settings, texts = self.settings, self.prediction.clock.texts
        entry: dict[str, Any] = {"day": day.number, "date": day.date, "valid": day.valid}
        for measure in measures_for(settings.model.classes):
            measure.put(entry, day)
        bouts = zip(texts(day.bouts_s[:, 0]), day.bouts_s[:, 0].tolist(), day.bouts_min.tolist(), strict=True)
        entry["sedentary_bouts"] = [
            {"start": start or None, "start_s": round(start_s, 3), "minutes": minutes}
            for start, start_s, minutes in bouts
            if minutes >= min(LISTED_BOUT_MIN, settings.long_bout_min)
        ]
        if settings.exercises:
            sets = zip(texts(np.array([one.start_s for one in day.sets])), day.sets, strict=True)
            entry["sets"] = [{"start": start or None, **one.figures()} for start, one in sets]
        return entry | {"goals": list(day.goals)}


def resolved(files: Iterable[Path]) -> list[str]:
    return [encodable(os.path.realpath(file)) for file in files]


def _excluded(prediction: Prediction) -> Iterator[dict[str, Any]]:
    """Each row of the log that covers recorded time. Rows that overlap each count it."""
    timeline = prediction.timeline.rows(prediction.timeline.label != GAP)
    for row in prediction.log.excluded:
        covered = within(row.spans_s(prediction.clock), (timeline.begin_s + timeline.end_s) / 2)
        if covered.any():
            minutes = round(float((timeline.end_s - timeline.begin_s)[covered].sum()) / 60, 2)
            start, end = row.texts
            yield {"start": start or None, "end": end or None, "reason": row.reason, "minutes": minutes}


def _described(settings: ProfileSettings) -> dict[str, Any]:
    rules = settings.rules
    return {
        "ambulatory": list(rules.roles.ambulatory),
        "sedentary": list(rules.roles.sedentary),
        "smoothing": bool(rules.smoothing),
        "hmm": rules.smoothing == "hmm",
        "short_bouts": settings.model.defaults.short_bouts,
        "unknown": rules.unknown,
        "non_wear_minutes": rules.non_wear.minutes,
        "long_bout_minutes": settings.long_bout_min,
        "calibration": rules.calibration,
        "sleep": rules.sleep,
        "valid_hours": settings.valid_hours,
        "repetitions": list(settings.exercises),
        "sleep_method": rules.sleep_method if rules.sleep else None,
        "non_wear_method": "ggir" if rules.ggir_non_wear else "poses",
        "cut_points_mg": settings.cut_points.levels_mg,
        **({"reference": settings.reference.name} if settings.reference else {}),
    }


def _about(model: SavedModel) -> dict[str, Any]:
    return {
        "name": model.recipe.model["name"],
        "data": model.training.data,
        "classes": list(model.classes),
        "simulated": model.training.simulated,
        "quick": model.training.quick,
        "adapted": bool(model.adapted),
        "score": model.score and asdict(model.score),
        "version": model.version,
        "window_s": model.preprocessing.window_s,
    }


def _calibration(prediction: Prediction) -> dict[str, Any]:
    """The first accelerometer's, and those of any others by name."""
    found = {name: asdict(calibration) for name, calibration in prediction.calibrations.items()}
    if not found:
        return asdict(Calibration(reason="the model takes no acceleration"))
    first = found.pop(next(iter(found)))
    return first | {"other_sensors": found} if found else first
