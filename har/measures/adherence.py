"""What was due of each exercise in each week, and what was done."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from har.measures.plan import WEEK_DAYS, SetGoal


@dataclass(frozen=True)
class ExerciseDay:
    """One goal on one date of a recording. `sets` are those that were long enough."""

    date: date
    goal: SetGoal
    sets: int
    worn_minutes: float
    has_session: bool


def exercise_days(profile: Mapping[str, Any]) -> Iterator[ExerciseDay]:
    """A recording with no dates has none."""
    for day in profile["days"]:
        goals = [goal for goal in day["goals"] if goal["goal"] == "sets" and day["date"]]
        has_session = any(goal["value"] or any(goal["counted"]) for goal in goals)
        for goal in goals:
            yield ExerciseDay(
                date.fromisoformat(day["date"]),
                SetGoal.of(goal),
                goal["value"],
                day["worn_minutes"],
                has_session,
            )


@dataclass(frozen=True)
class Week:
    """`sets` has the count of each day from Monday, and None where the day cannot tell."""

    monday: date
    goal: SetGoal
    sets: Sequence[int | None]

    @property
    def days_seen(self) -> int:
        return sum(count is not None for count in self.sets)

    @property
    def done(self) -> int:
        return sum(count is not None and count >= self.goal.sets for count in self.sets)

    @property
    def prescribed(self) -> int:
        """A day that cannot tell may have been one of those that were due, so it is never a missed one."""
        due = self.goal.days_per_week
        return max(min(self.done, due), due - (WEEK_DAYS - self.days_seen))

    @property
    def share(self) -> float | None:
        return min(self.done / self.prescribed, 1.0) if self.prescribed else None


def weeks_of(days: Iterable[ExerciseDay], valid_hours: float) -> list[Week]:
    """One person's, from each exercise's first date to its last. A date's recordings are added together.

    A day tells if the device was worn for `valid_hours`, or during a session. A week has its last day's goal.
    """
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
            weeks.append(Week(monday, goal, [_sets_of(each, valid_hours) for each in own]))
            monday += timedelta(days=WEEK_DAYS)
    return sorted(weeks, key=lambda week: week.monday)


def _sets_of(recorded: Sequence[ExerciseDay], valid_hours: float) -> int | None:
    worn_minutes = sum(day.worn_minutes for day in recorded)
    tells = (worn_minutes and worn_minutes >= 60 * valid_hours) or any(day.has_session for day in recorded)
    return sum(day.sets for day in recorded) if tells else None
