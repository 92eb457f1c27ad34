"""Every measure of a day, a night and a recording, declared once. Tables, pages, goals and docs follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from har.inference.timeline import GAP, NON_WEAR, SLEEP, UNKNOWN
from har.measures import acceleration, rhythm
from har.measures.days import Day

# Steps a minute, from Tudor-Locke et al. 2019.
MODERATE_CADENCE, VIGOROUS_CADENCE = 100, 130


@dataclass(frozen=True)
class AsGoal:
    """What a plan calls a measure. A bare number is its `bound`, and some class must have the `role`."""

    name: str
    bound: Literal["min", "max"]
    role: Literal["ambulatory", "sedentary"]


@dataclass(frozen=True)
class Measure:
    """`name` is its column. `key` is its place in a day of `profile.json`, if that is not its name.

    `heading` puts it in the page's table of days, `across` on the cohort's page, and `word` in the terminal.
    `by_enmo` chooses the page's table of measures that need no model. The cohort's shows some `in_hours`.
    One that `needs_roles` is empty if the model cannot tell sitting from walking.
    """

    name: str
    unit: str
    meaning: str
    of: Callable[[Day], float | str | None]
    key: tuple[str, str] | None = None
    goal: AsGoal | None = None
    heading: str = ""
    across: str = ""
    word: str = ""
    is_column: bool = True
    needs_sleep: bool = False
    needs_roles: bool = False
    by_enmo: bool = False
    in_hours: bool = False
    has_mean: bool = True
    # The column's name, where a model's class has the usual one.
    renamed: str = ""

    @property
    def column(self) -> str:
        return self.renamed or self.name

    def put(self, entry: dict[str, Any], day: Day) -> None:
        value = None if self.needs_roles and not day.rules.has_roles else self.of(day)
        if self.key:
            entry.setdefault(self.key[0], {})[self.key[1]] = value
        else:
            entry[self.name] = value

    def read(self, entry: Mapping[str, Any]) -> Any:
        return entry[self.key[0]][self.key[1]] if self.key else entry.get(self.name)


def _labelled_minutes(label: int, day: Day) -> float:
    return day.minutes(day.rows.label == label)


def _stepping_minutes(slowest: float, fastest: float, day: Day) -> float:
    return day.minutes((day.rows.cadence >= slowest) & (day.rows.cadence < fastest))


def _light_minutes(day: Day) -> float:
    return day.minutes((day.rows.label >= 0) & ~day.sedentary & ~(day.rows.cadence >= MODERATE_CADENCE))


def _nap_minutes(day: Day) -> float | None:
    return (
        day.minutes((day.rows.label == SLEEP) & ~day.at_night)
        if day.rules.finds_naps and day.rows.worn.any()
        else None
    )


def _band_minutes(band: int, day: Day) -> float | None:
    points = day.rules.cut_points
    edges_mg = (0, points.light_mg, points.moderate_mg, points.vigorous_mg, np.inf)
    return acceleration.minutes_between(day.epochs, edges_mg[band], edges_mg[band + 1])


def _waking_minutes(band: int, day: Day) -> float | None:
    edges_mg = (0, day.rules.cut_points.light_mg, day.rules.cut_points.moderate_mg, np.inf)
    return acceleration.waking_minutes_between(day.epochs, edges_mg[band], edges_mg[band + 1])


def _sleep_part_minutes(day: Day) -> float | None:
    if not (day.rules.finds_sleep and day.epochs.has_enmo):
        return None
    return acceleration.minutes_of(day.epochs.asleep & np.isfinite(day.epochs.enmo_mg))


def _not_worn_part_minutes(day: Day) -> float | None:
    lacks_gravity = len(day.epochs.slot) and not day.epochs.has_enmo
    return None if lacks_gravity else acceleration.unknown_minutes(day.epochs)


def _hours_on_end_mg(hours: int, most: bool, day: Day) -> float | None:
    return acceleration.hours_on_end_mg(day.epochs, hours, most) if day.valid else None


BEFORE_CLASSES = (
    Measure(
        "worn_minutes", "min", "Time on the body, awake or asleep", lambda day: day.minutes(day.rows.worn)
    ),
    Measure(
        "non_wear_minutes", "min", "Time off the body", partial(_labelled_minutes, NON_WEAR), word="not worn"
    ),
    Measure(
        "steps",
        "steps",
        "The number of steps. It is empty without an accelerometer",
        lambda day: int(day.rows.steps.sum()) if np.isfinite(day.rows.cadence).any() else None,
        goal=AsGoal("steps", "min", "ambulatory"),
        heading="Steps",
        across="Steps a day",
        needs_roles=True,
    ),
    Measure(
        "enmo_mg",
        "mg",
        "The mean ENMO while the device was worn, including sleep. It is empty if the signal has no gravity",
        lambda day: day.mean(1000 * day.rows.enmo_g, day.rows.worn),
        heading="ENMO (mg)",
        across="ENMO (mg)",
    ),
)
AFTER_CLASSES = (
    Measure(
        "unknown_minutes",
        "min",
        "Time on the body that is like none of the classes. It is 0 if that mark is off",
        partial(_labelled_minutes, UNKNOWN),
        word="unknown",
    ),
    Measure(
        "sleep_minutes",
        "min",
        "The parts of main sleeps that fall on this date. If sleep is off, it is empty, and 0 in the profile",
        lambda day: day.minutes(day.at_night),
        word="asleep",
        needs_sleep=True,
    ),
    Measure(
        "gap_minutes",
        "min",
        "Time between the first and last samples that has no samples",
        partial(_labelled_minutes, GAP),
    ),
    Measure(
        "cadence",
        "steps/min",
        "The mean rate of steady stepping",
        lambda day: day.mean(day.rows.cadence, day.rows.cadence > 0),
        heading="Cadence (steps/min)",
    ),
    Measure(
        "longest_sedentary_bout_minutes",
        "min",
        "The longest sedentary bout",
        lambda day: float(day.bouts_min.max(initial=0)),
        goal=AsGoal("longest_sedentary_bout_minutes", "max", "sedentary"),
        needs_roles=True,
    ),
    Measure(
        "long_sedentary_bouts",
        "bouts",
        "The number of sedentary bouts of `--bout` minutes or more",
        lambda day: int((day.bouts_min >= day.rules.long_bout_min).sum()),
        goal=AsGoal("long_sedentary_bouts", "max", "sedentary"),
        needs_roles=True,
    ),
    Measure(
        "intensity_sedentary_minutes",
        "min",
        "Time awake in the sedentary classes",
        lambda day: day.minutes(day.sedentary),
        key=("intensity_minutes", "sedentary"),
        goal=AsGoal("sedentary_minutes", "max", "sedentary"),
        heading="Sedentary (min)",
        needs_roles=True,
        across="Sedentary hours a day",
        in_hours=True,
    ),
    Measure(
        "intensity_light_minutes",
        "min",
        "Time in the other classes that is not moderate or vigorous, even if it is cycling",
        _light_minutes,
        key=("intensity_minutes", "light"),
        heading="Light (min)",
        needs_roles=True,
    ),
    Measure(
        "intensity_moderate_minutes",
        "min",
        f"Time stepping at {MODERATE_CADENCE} to {VIGOROUS_CADENCE - 1} steps a minute "
        "(Tudor-Locke et al. 2019). It goes by cadence, and `mvpa_minutes` by ENMO",
        partial(_stepping_minutes, MODERATE_CADENCE, VIGOROUS_CADENCE),
        key=("intensity_minutes", "moderate"),
        heading="Moderate stepping (min)",
        needs_roles=True,
    ),
    Measure(
        "intensity_vigorous_minutes",
        "min",
        f"Time stepping at {VIGOROUS_CADENCE} steps a minute or more",
        partial(_stepping_minutes, VIGOROUS_CADENCE, np.inf),
        key=("intensity_minutes", "vigorous"),
        heading="Vigorous stepping (min)",
        needs_roles=True,
    ),
    Measure(
        "active_minutes",
        "min",
        "Moderate and vigorous time together. It is in the profile and not in the tables",
        partial(_stepping_minutes, MODERATE_CADENCE, np.inf),
        goal=AsGoal("active_minutes", "min", "ambulatory"),
        is_column=False,
    ),
    Measure(
        "goals_met",
        "goals",
        "The number of the plan's goals that were met. It is empty without a plan",
        lambda day: sum(bool(goal["met"]) for goal in day.goals) if day.goals else None,
    ),
)
# Released columns keep their places, so these come last in each table.
LAST = (
    Measure(
        "nap_minutes",
        "min",
        "Sleep outside the main sleeps. It is empty if sleep is off, or is found by a published rule",
        _nap_minutes,
        word="napping",
    ),
    Measure(
        "weekday",
        "",
        "The day's English name, such as Monday. It is empty without dates",
        lambda day: day.weekday,
        has_mean=False,
    ),
    Measure(
        "excluded_minutes",
        "min",
        "The part of `non_wear_minutes` that `--exclude` names",
        lambda day: day.minutes(day.excluded),
    ),
    Measure(
        "mvpa_minutes",
        "min",
        "Moderate to vigorous activity: epochs whose ENMO reaches the second cut-point (Hildebrand et al. "
        "2014)",
        lambda day: acceleration.minutes_between(day.epochs, day.rules.cut_points.moderate_mg, np.inf),
        heading="MVPA (min)",
        across="MVPA minutes a day",
        by_enmo=True,
    ),
    Measure(
        "mvpa_bout_minutes",
        "min",
        "Time in bouts of 10 minutes or more in which 80% of the epochs are MVPA. A break of over a minute "
        "ends a bout",
        lambda day: acceleration.bout_minutes(day.epochs, day.rules.cut_points.moderate_mg),
        heading="In bouts (min)",
        by_enmo=True,
    ),
    Measure(
        "intensity_gradient",
        "",
        "The slope of log minutes on log ENMO, in bins of 25 mg up to 4,000 mg (Rowlands et al. 2018)",
        lambda day: acceleration.intensity_gradient(day.epochs),
        heading="Intensity gradient",
        across="Intensity gradient",
        by_enmo=True,
    ),
    Measure(
        "m30_mg",
        "mg",
        "The ENMO above which the day's most active 30 minutes lie (Rowlands et al. 2019)",
        lambda day: acceleration.peak_level_mg(day.epochs),
        heading="M30 (mg)",
        across="M30 (mg)",
        by_enmo=True,
    ),
    Measure(
        "l5_mg",
        "mg",
        "The mean ENMO of the least active 5 hours on end, with time not worn filled in. Only a valid day "
        "has it",
        partial(_hours_on_end_mg, 5, False),
        heading="L5 (mg)",
        by_enmo=True,
    ),
    Measure(
        "m10_mg",
        "mg",
        "The mean ENMO of the most active 10 hours on end, with time not worn filled in. Only a valid day "
        "has it",
        partial(_hours_on_end_mg, 10, True),
        heading="M10 (mg)",
        by_enmo=True,
    ),
    Measure(
        "imputed_enmo_mg",
        "mg",
        "The day's mean ENMO, with time not worn filled in from the same time of day on the other days",
        lambda day: acceleration.imputed_mean_mg(day.epochs),
        heading="Imputed ENMO (mg)",
        by_enmo=True,
    ),
    Measure(
        "imputed_mvpa_minutes",
        "min",
        "As `mvpa_minutes`, with time not worn filled in. This is GGIR's MVPA",
        lambda day: acceleration.imputed_minutes_from(day.epochs, day.rules.cut_points.moderate_mg),
    ),
    Measure(
        "peak30_cadence",
        "steps/min",
        "The mean steps of the day's 30 highest minutes, which need not follow each other (Tudor-Locke et "
        "al. 2012)",
        lambda day: acceleration.peak_cadence(day.epochs) if day.rules.counts_steps else None,
        heading="Peak 30 (steps/min)",
        across="Peak 30 (steps/min)",
    ),
    Measure(
        "band_inactive_minutes",
        "min",
        "Time on the body, awake or asleep, under the first cut-point",
        partial(_band_minutes, 0),
    ),
    Measure(
        "band_light_minutes", "min", "Time from the first cut-point to the second", partial(_band_minutes, 1)
    ),
    Measure(
        "band_moderate_minutes",
        "min",
        "Time from the second cut-point to the third. It is empty if there is no third",
        partial(_band_minutes, 2),
    ),
    Measure(
        "band_vigorous_minutes",
        "min",
        "Time from the third cut-point up. It is empty if there is no third",
        partial(_band_minutes, 3),
    ),
    Measure(
        "day_minutes",
        "min",
        "The length of the day, which its five parts add up to: 1,440, unless the clocks change",
        lambda day: round(day.epochs.minutes, 2),
    ),
    Measure(
        "part_sleep_minutes",
        "min",
        "The part of the day asleep, by night or in naps. It is empty if sleep is off",
        _sleep_part_minutes,
    ),
    Measure(
        "part_sedentary_minutes",
        "min",
        "The part awake under the first cut-point, in any posture. If sleep is off, it holds the sleep too",
        partial(_waking_minutes, 0),
    ),
    Measure(
        "part_light_minutes",
        "min",
        "The part awake from the first cut-point to the second",
        partial(_waking_minutes, 1),
    ),
    Measure(
        "part_mvpa_minutes", "min", "The part awake from the second cut-point up", partial(_waking_minutes, 2)
    ),
    Measure(
        "part_not_worn_minutes",
        "min",
        "The rest of the day: off the body, excluded or not recorded",
        _not_worn_part_minutes,
    ),
)
DAILY = (*BEFORE_CLASSES, *AFTER_CLASSES, *LAST)


@dataclass(frozen=True)
class NightMeasure:
    """`key` is its place in a night of `profile.json`. `across` puts it on the cohort's page."""

    name: str
    unit: str
    meaning: str
    key: str
    across: str = ""
    has_mean: bool = True


FIRST_NIGHTLY = (
    NightMeasure(
        "night_onset", "ISO 8601", "When the night that follows this day began", "onset", has_mean=False
    ),
    NightMeasure("night_wake", "ISO 8601", "When that night ended", "wake", has_mean=False),
    NightMeasure(
        "night_sleep_minutes",
        "min",
        "Time asleep in that night, before and after midnight",
        "sleep_minutes",
        across="Hours of sleep a night",
    ),
)
LAST_NIGHTLY = (
    NightMeasure(
        "night_waso_minutes", "min", "Time awake between that night's onset and waking", "waso_minutes"
    ),
    NightMeasure(
        "night_efficiency",
        "share",
        "The share of the time from onset to waking that was asleep, from 0 to 1",
        "efficiency",
        across="Sleep efficiency",
    ),
    NightMeasure(
        "night_in_bed_minutes",
        "min",
        "The time from `bed` to `up`. It is empty if `--diary` lacks that night",
        "in_bed_minutes",
    ),
    NightMeasure(
        "night_latency_minutes",
        "min",
        "The time from `bed` to onset. It is empty if `--diary` lacks that night",
        "latency_minutes",
    ),
    NightMeasure(
        "night_whole",
        "",
        "False if the recording begins or ends in that night, if 30 minutes of it were not worn or not "
        "recorded, or if any of it is excluded. With a diary, the night is the time in bed",
        "whole",
        has_mean=False,
    ),
)
NIGHTLY = (*FIRST_NIGHTLY, *LAST_NIGHTLY)


@dataclass(frozen=True)
class RhythmMeasure:
    """Of all the days of a recording. `across` puts it on the cohort's page."""

    name: str
    unit: str
    meaning: str
    of: Callable[[Sequence[Day]], float | None]
    across: str = ""


RHYTHM = (
    RhythmMeasure(
        "interdaily_stability",
        "",
        "How alike the days are, from 0 to 1, by the hourly means of ENMO (Van Someren et al. 1999)",
        lambda days: rhythm.interdaily_stability(rhythm.hourly_enmo_mg(days)),
        across="Interdaily stability",
    ),
    RhythmMeasure(
        "intradaily_variability",
        "",
        "How much those means change from hour to hour: near 0 for a smooth rhythm, and about 2 for none",
        lambda days: rhythm.intradaily_variability(rhythm.hourly_enmo_mg(days)),
    ),
    RhythmMeasure(
        "interdaily_stability_binary",
        "",
        "As `interdaily_stability`, by each hour's share of minutes above the first cut-point. This is "
        "GGIR's IS",
        lambda days: rhythm.interdaily_stability(rhythm.hourly_active_share(days)),
    ),
    RhythmMeasure(
        "intradaily_variability_binary",
        "",
        "As `intradaily_variability`, by those shares. This is GGIR's IV",
        lambda days: rhythm.intradaily_variability(rhythm.hourly_active_share(days)),
    ),
    RhythmMeasure(
        "sleep_regularity",
        "",
        "How often the wearer is in the same state, asleep or awake, 24 hours apart: 100 for always, and "
        "-100 for never (Phillips et al. 2017)",
        rhythm.sleep_regularity,
        across="Sleep regularity",
    ),
)


def class_measure(name: str, label: int, column: str) -> Measure:
    meaning = "Time in one of the model's classes. Time that overlapping windows share counts once"
    return Measure(
        column, "min", meaning, partial(_labelled_minutes, label), key=("minutes", name), word=name
    )


def measures_for(classes: Sequence[str]) -> Sequence[Measure]:
    """A class's column gets a prefix where its name is taken, or where a spreadsheet would run it.

    A class had its column before the measures in `LAST` did, so there the measure gets the prefix.
    """
    return _measures_for(tuple(classes))


@cache
def _measures_for(classes: tuple[str, ...]) -> Sequence[Measure]:
    first = [measure.name for measure in (*BEFORE_CLASSES, *AFTER_CLASSES) if measure.is_column]
    taken = {*first, *(night.name for night in NIGHTLY)}
    own = []
    for label, name in enumerate(classes):
        column = f"{name}_minutes"
        while column in taken or not column[0].isalnum():
            column = f"class_{column}"
        taken.add(column)
        own.append(class_measure(name, label, column))
    last = [replace(each, renamed=f"har_{each.name}") if each.name in taken else each for each in LAST]
    return (*BEFORE_CLASSES, *own, *AFTER_CLASSES, *last)
