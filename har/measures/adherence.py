"""What was due of each exercise in each week, and what was done."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from har.measures.plan import WEEK_DAYS, SetGoal


@dataclass(frozen=True)
class ExerciseDay:
    """One goal on one date of a recording. `sets` were long enough, and a day with any set is `tried`."""

    date: date
    goal: SetGoal
    sets: int
    worn_minutes: float
    has_session: bool
    tried: bool = False
    has_exclusion: bool = False

    @property
    def is_done(self) -> bool:
        return self.sets >= self.goal.sets


def exercise_days(profile: Mapping[str, Any]) -> Iterator[ExerciseDay]:
    """A recording with no dates has none."""
    for day in profile["days"]:
        goals = [goal for goal in day["goals"] if goal["goal"] == "sets" and day["date"]]
        for goal in goals:
            yield ExerciseDay(
                date.fromisoformat(day["date"]),
                SetGoal.of(goal),
                goal["value"],
                day["worn_minutes"],
                any(map(_is_tried, goals)),
                _is_tried(goal),
                bool(day["excluded_minutes"]),
            )


def _is_tried(goal: Mapping[str, Any]) -> bool:
    return any(goal["counted"]) or bool(goal["held_s"])


@dataclass(frozen=True)
class Week:
    """`days` are from Monday, with None for one that was not seen. `goal` is that of the last."""

    monday: date
    goal: SetGoal
    days: Sequence[ExerciseDay | None]

    @property
    def days_seen(self) -> int:
        return sum(day is not None for day in self.days)

    @property
    def done(self) -> int:
        return sum(day.is_done for day in self.days if day)

    @property
    def prescribed(self) -> int:
        """A day that was not seen may have been one of those that were due, so it is never a missed one."""
        due = self.goal.days_per_week
        return max(min(self.done, due), due - (WEEK_DAYS - self.days_seen))

    @property
    def share(self) -> float | None:
        return min(self.done / self.prescribed, 1.0) if self.prescribed else None


def weeks_of(days: Iterable[ExerciseDay], valid_hours: float) -> list[Week]:
    """One person's, from each exercise's first date to its last."""
    by_exercise: dict[str, dict[date, list[ExerciseDay]]] = defaultdict(lambda: defaultdict(list))
    for day in days:
        by_exercise[day.goal.activity][day.date].append(day)
    weeks = []
    for by_date in by_exercise.values():
        first = min(by_date)
        monday, goal = first - timedelta(days=first.weekday()), by_date[first][0].goal
        while monday <= max(by_date):
            own = [by_date.get(monday + timedelta(days=number), []) for number in range(WEEK_DAYS)]
            goal = next((each[-1].goal for each in reversed(own) if each), goal)
            weeks.append(Week(monday, goal, [_seen(each, valid_hours) for each in own]))
            monday += timedelta(days=WEEK_DAYS)
    return sorted(weeks, key=lambda week: week.monday)


def _seen(recorded: Sequence[ExerciseDay], valid_hours: float) -> ExerciseDay | None:
    """A date's recordings together, unless the exercise may have been done in time that they lack."""
    if not recorded:
        return None
    day = replace(
        recorded[-1], sets=sum(each.sets for each in recorded), tried=any(each.tried for each in recorded)
    )
    worn_minutes = sum(each.worn_minutes for each in recorded)
    is_worn = worn_minutes > 0 and worn_minutes >= 60 * valid_hours
    is_seen = is_worn or any(each.has_session for each in recorded)
    return day if day.is_done or (is_seen and not any(each.has_exclusion for each in recorded)) else None
