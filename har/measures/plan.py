"""A plan: goals for each day, from a YAML or JSON file."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from har.errors import InputError
from har.measures.daily import DAILY
from har.measures.days import Day
from har.saved.rules import Roles

LARGEST_BYTES = 100_000
EXAMPLE = (
    "A plan has lines such as `steps: 8000`, "
    "`minutes: {walking: 30}` and `squat: {sets: 3, repetitions: 10}`."
)
WEEK_DAYS = 7
SET_KEYS = {"sets", "repetitions", "days_per_week", "hold_s"}
GOALS = {measure.goal.name: (measure, measure.goal) for measure in DAILY if measure.goal}
# 10.000 and 10,000 are each ten in some countries, and ten thousand in others.
GROUPED_DIGITS = re.compile(r"\+?[1-9]\d{0,2}([.,'\s]\d{3})+")


@dataclass(frozen=True)
class Goal:
    """`name` is a key of `GOALS`; or `minutes`, and then `activity` is a class and `label` its index."""

    name: str
    activity: str | None
    label: int | None
    min: float | None = None
    max: float | None = None

    def result(self, day: Day) -> dict[str, Any]:
        """`met` is None where the day cannot tell: the device was not worn, or counts no steps."""
        value: Any = (
            GOALS[self.name][0].of(day) if self.label is None else day.minutes(day.rows.label == self.label)
        )
        met = None
        if value is not None and day.minutes(day.rows.worn):
            met = (self.min or 0) <= value <= (math.inf if self.max is None else self.max)
        bounds = {"min": self.min, "max": self.max}
        return {"goal": self.name, "activity": self.activity, **bounds, "value": value, "met": met}


@dataclass(frozen=True)
class SetGoal:
    """At least `sets` sets in a day, each of at least `repetitions`, or each held for `hold_s`."""

    activity: str
    sets: int = 1
    repetitions: int = 1
    days_per_week: int = WEEK_DAYS
    hold_s: int | None = None

    @classmethod
    def read(cls, activity: str, given: Any, place: str) -> "SetGoal":
        """`given` is the plan's entry, with its numbers as text."""
        numbers = given if isinstance(given, dict) else {}
        _check_plain(numbers, f"{place}: {activity}")
        whole = all(isinstance(text, str) and text.isdecimal() and len(text) < 7 for text in numbers.values())
        if not (numbers and whole and numbers.keys() <= SET_KEYS and all(map(int, numbers.values()))):
            raise InputError(
                f"{place}: {activity} needs whole numbers from 1 up, as in {{sets: 3, repetitions: 10}}. "
                "It may also have days_per_week, and hold_s in place of repetitions."
            )
        if {"repetitions", "hold_s"} <= numbers.keys():
            raise InputError(
                f"{place}: {activity} has both repetitions and hold_s. Each hold counts as a set, so give "
                "their number as sets."
            )
        goal = cls(activity, **{key: int(text) for key, text in numbers.items()})
        if goal.days_per_week > WEEK_DAYS:
            raise InputError(f"{place}: days_per_week of {activity} should be from 1 to {WEEK_DAYS}.")
        return goal

    @classmethod
    def of(cls, result: Mapping[str, Any]) -> "SetGoal":
        """The goal that gave this `result`."""
        return cls(
            result["activity"],
            result["min"],
            result["repetitions"],
            result["days_per_week"],
            result["hold_s"],
        )

    def result(self, day: Day) -> dict[str, Any]:
        """`value` is the number of sets that were long enough. `met` is None if the device was not worn."""
        counts, held_s = [], []
        if self.hold_s:
            # A stray label is no attempt.
            held_s = [each for each in day.held_s(self.activity).tolist() if each >= self.hold_s / 2]
            value = sum(each >= self.hold_s for each in held_s)
        else:
            counts = [one.repetitions for one in day.sets if one.predicted == self.activity]
            value = sum(count >= self.repetitions for count in counts)
        return {
            "goal": "sets",
            "activity": self.activity,
            "min": self.sets,
            "max": None,
            "value": value,
            "met": value >= self.sets if day.minutes(day.rows.worn) else None,
            "repetitions": self.repetitions,
            "counted": counts,
            "days_per_week": self.days_per_week,
            "hold_s": self.hold_s,
            "held_s": held_s,
        }


class _PlanLoader(yaml.BaseLoader):
    """Leaves every value as text, so that a class called 007 or no keeps its name."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            line = key.start_mark.line + 1
            if key.value in lines:
                raise InputError(
                    f"line {line}: '{key.value}' is given twice, first on line {lines[key.value]}. "
                    "Join the two, or remove one."
                )
            lines[key.value] = line
        return mapping


def read_plan(path: Path, classes: Sequence[str], roles: Roles) -> list[Goal | SetGoal]:
    if not path.is_file():
        raise InputError(f"The plan {path} is no file. {EXAMPLE}")
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(f"{path} is too large to be a plan. {EXAMPLE}")
    try:
        content = yaml.load(path.read_bytes().replace(b"\t", b" "), _PlanLoader)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}," if mark else ""
        raise InputError(f"{path}{line} is not YAML or JSON in UTF-8. {EXAMPLE}") from None
    goals = list(_goals(content, str(path), classes, roles)) if isinstance(content, dict) else []
    if not goals:
        raise InputError(f"{path} holds no goals. {EXAMPLE}")
    return goals


def _goals(
    content: Mapping[str, Any], place: str, classes: Sequence[str], roles: Roles
) -> Iterator[Goal | SetGoal]:
    for name, value in content.items():
        asks_for_sets = isinstance(value, dict) and value.keys() & SET_KEYS
        if name in classes and (asks_for_sets or name not in (*GOALS, "minutes")):
            yield SetGoal.read(name, value, place)
        elif name in GOALS:
            goal = GOALS[name][1]
            if not getattr(roles, goal.role):
                raise InputError(
                    f"{place}: {name} needs a class that is {goal.role}. Name one with --{goal.role}."
                )
            yield Goal(name, None, None, **_bounds(value, goal.bound, f"{place}: {name}"))
        elif name == "minutes" and isinstance(value, dict):
            for activity, wanted in value.items():
                if activity not in classes:
                    raise InputError(f"{place}: '{activity}' is no class. Choose from: {', '.join(classes)}.")
                bound = "max" if activity in roles.sedentary else "min"
                bounds = _bounds(wanted, bound, f"{place}: minutes of {activity}")
                yield Goal(name, activity, classes.index(activity), **bounds)
        elif asks_for_sets:
            raise InputError(f"{place}: '{name}' is no class. Choose from: {', '.join(classes)}.")
        else:
            raise InputError(
                f"{place}: '{name}' is no goal. Choose from: {', '.join(GOALS)}, minutes. {EXAMPLE}"
            )


def _bounds(value: Any, usual: str, place: str) -> dict[str, float]:
    given = value if isinstance(value, dict) else {usual: value}
    _check_plain(given, place)
    try:
        bounds = {key: float(number) for key, number in given.items()}
    except (TypeError, ValueError):
        bounds = {}
    valid = bounds.keys() <= {"min", "max"} and all(0 <= number < math.inf for number in bounds.values())
    if not (bounds and valid and bounds.get("min", 0) <= bounds.get("max", math.inf)):
        raise InputError(f"{place} should be a number from 0 up, or a range such as {{min: 30, max: 60}}.")
    return bounds


def _check_plain(numbers: Mapping[str, Any], place: str) -> None:
    for text in numbers.values():
        if isinstance(text, str) and GROUPED_DIGITS.fullmatch(text.strip()):
            digits = re.sub(r"\D", "", text)
            raise InputError(
                f"{place} is {text}, which seems to have a thousands separator. Write {digits}, or a "
                "fraction with a point and at most two decimals."
            )
