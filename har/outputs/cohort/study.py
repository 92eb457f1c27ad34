"""A study's tables, and which of their rows belong to which recording."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated

from pydantic import Field

from har.components import checked
from har.errors import InputError, warn
from har.inference.log import Log, Logged
from har.measures.plan import Goal, SetGoal, read_plan
from har.measures.profile import ProfileSettings
from har.outputs.cohort.jobs import RecordingJob
from har.outputs.cohort.lookup import FileLookup, NameLookup
from har.outputs.doubts import MIN_DAYS
from har.readers import ReadOptions
from har.readers.folder.files import first_few
from har.readers.study.diary import read_diary
from har.readers.study.exclusions import read_exclusions
from har.readers.study.logs import DAY, LogRow, length_s
from har.readers.study.roster import RosterRow, plans_of, read_roster
from har.saved.rules import Rules
from har.text import encodable

Place = str | os.PathLike[str]
Days = Annotated[int, Field(ge=0)]


@dataclass(frozen=True)
class Study:
    """`exclusions` and `diary` are None if there is no such table. `paths` are the tables' files."""

    roster: Sequence[RosterRow] = ()
    exclusions: Sequence[LogRow] | None = None
    diary: Sequence[LogRow] | None = None
    min_days: int = MIN_DAYS
    min_weekend_days: int = 0
    paths: Sequence[Path] = ()

    @classmethod
    def read(
        cls,
        study: Place | None,
        exclude: Place | None,
        diary: Place | None,
        min_days: int,
        min_weekend_days: int,
        options: ReadOptions,
        rules: Rules,
    ) -> "Study":
        """Whatever is wrong with the tables is refused here, before any work."""
        paths = {}
        for name, given in {"study": study, "exclude": exclude, "diary": diary}.items():
            if not isinstance(given, str | os.PathLike | None):
                raise InputError(f"{name} takes the path of a table. Save the {type(given).__name__} as CSV.")
            if given is not None:
                paths[name] = Path(given).expanduser()
        if "diary" in paths and not rules.sleep:
            raise InputError(
                "A diary bounds the nights, but sleep is off. Turn sleep on, or leave the diary out."
            )
        return cls(
            read_roster(paths["study"], options) if "study" in paths else (),
            read_exclusions(paths["exclude"], options) if "exclude" in paths else None,
            read_diary(paths["diary"], options) if "diary" in paths else None,
            checked("min_days", min_days, Days),
            checked("min_weekend_days", min_weekend_days, Days),
            list(paths.values()),
        )


class Enrolment:
    """`jobs` have their rows of the roster. `absent` are rows with no file. `notes` say what is amiss."""

    def __init__(self, study: Study, found: Sequence[RecordingJob]) -> None:
        self.study, self._files = study, FileLookup(found, [path.parent for path in study.paths])
        self.absent: list[RosterRow] = []
        self.notes: list[str] = []
        entries: dict[str, RosterRow] = {}
        for row in study.roster:
            if not (names := self._files.find(row.file, row.place)):
                self.absent.append(row)
            for name in names:
                if replace(other := entries.setdefault(name, row), place=row.place, file=row.file) != row:
                    raise InputError(
                        f"{other.place} and {row.place} are both of {name}, and differ. Remove one."
                    )
        if study.roster and not entries:
            raise InputError(
                f"No row of {study.paths[0]} names one of the recordings: it has '{study.roster[0].file}', "
                f"and they are called {first_few([encodable(job.name) for job in found])}."
            )
        self.jobs = [_enrolled(job, entries.get(job.name)) for job in found]
        absent = [f"{row.file or 'no name'} ({row.place})" for row in self.absent]
        self._note("These rows of the study's table have no file", absent)
        unlisted = [job.name for job in found if study.roster and job.name not in entries]
        self._note("These files have no row in the study's table, so they belong to no participant", unlisted)

    def with_logs(self, joined: Iterable[RecordingJob]) -> list[RecordingJob]:
        jobs = list(joined)
        excluded = self._by_job(self.study.exclusions or (), jobs, "exclusions")
        in_bed = self._by_job(self.study.diary or (), jobs, "nights of the diary")
        for nights in in_bed.values():
            _check_apart(nights)
        return [replace(job, log=Log(excluded[job.name], in_bed[job.name])) for job in jobs]

    def with_plans(self, jobs: Sequence[RecordingJob], settings: ProfileSettings) -> list[RecordingJob]:
        """Plans are found from the table's folder."""
        named = plans_of(self.study.roster)
        goals: dict[str, Sequence[Goal | SetGoal]] = {"": ()}
        for place, path in named.items():
            try:
                if path not in goals:
                    file = self.study.paths[0].parent / Path(path).expanduser()
                    goals[path] = read_plan(file, settings.model.classes, settings.rules.roles)
                    settings.with_goals(goals[path])  # Refuses exercises that the model cannot count.
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        of_file = {job.name: named.get(job.entry.place, "") if job.entry else "" for job in self.jobs}
        planned = []
        for job in jobs:
            first, *others = dict.fromkeys(of_file[name] for name in job.members or [job.name])
            if others:
                raise InputError(
                    f"The files that are joined as {job.name} have different plans. Give each plan a visit "
                    "of its own, or do not join them."
                )
            planned.append(replace(job, goals=goals[first]))
        if named and not settings.goals:
            self._note("These files have no plan", [job.name for job in planned if not job.goals])
        return planned

    def _by_job(
        self, rows: Sequence[LogRow], jobs: Sequence[RecordingJob], what: str
    ) -> dict[str, list[Logged]]:
        owners = {name: job for job in jobs for name in job.members or [job.name]}
        by_participant = defaultdict(list)
        for job in jobs:
            if job.entry:
                by_participant[job.entry.participant].append(job)
        participants = NameLookup(row.participant for row in self.study.roster)
        visits = NameLookup(row.visit for row in self.study.roster)
        found: dict[str, list[Logged]] = defaultdict(list)
        stray, has_visits = [], any(row.visit for row in self.study.roster)
        for row in rows:
            if row.file or not self.study.roster:
                names = self._files.find(row.file or row.participant, row.place)
                own = {owners[name].name: owners[name] for name in names}
                is_known = bool(own)
            else:
                participant, visit = participants.find(row.participant), visits.find(row.visit)
                candidates = by_participant[participant] if participant else []
                any_visit = not row.visit or not has_visits
                own = {
                    job.name: job
                    for job in candidates
                    if any_visit or (job.entry and job.entry.visit == visit)
                }
                is_known = participant is not None and (any_visit or visit is not None)
                names = [name for job in own.values() for name in job.members or [job.name]]
            _check_seconds(row, names, list(own.values()))
            if not is_known:
                stray.append(f"{row.file or f'{row.participant} {row.visit}'.strip()} ({row.place})")
            for name in own:
                found[name].append(Logged(row.start, row.end, row.reason, row.place))
        self._note(f"These {what} name nobody in the study, and are not used", stray)
        return found

    def _note(self, what: str, which: Sequence[str]) -> None:
        if which:
            self.notes.append(encodable(f"{what}: {first_few(which)}."))
            warn(self.notes[-1])


def _enrolled(job: RecordingJob, entry: RosterRow | None) -> RecordingJob:
    overrides = dict.fromkeys(job.files.values(), entry.reading) if entry and entry.reading else {}
    return replace(job, entry=entry, overrides=overrides)


def _check_seconds(row: LogRow, names: Sequence[str], jobs: Sequence[RecordingJob]) -> None:
    """Seconds count from a recording's first sample, so there must be no doubt which."""
    is_part = any(job.members and not set(job.members) <= set(names) for job in jobs)
    in_seconds = isinstance(row.start, float) or isinstance(row.end, float)
    if in_seconds and len(jobs) > 1:
        raise InputError(
            f"{row.place} gives seconds, and fits several recordings. Name one file, or give dates."
        )
    if is_part and (in_seconds or row.start is None or row.end is None):
        raise InputError(
            f"{row.place} names a file that is joined to others. Give its start and its end as dates."
        )


def _check_apart(nights: Sequence[Logged]) -> None:
    """A night belongs to the last noon before its middle, and each noon has one."""
    seen: dict[date, Logged] = {}
    for night in nights:
        assert isinstance(night.start, datetime) and isinstance(night.end, datetime)
        evening = (night.start + timedelta(seconds=length_s(night.start, night.end) / 2) - DAY / 2).date()
        if (other := seen.setdefault(evening, night)) != night:
            raise InputError(
                f"{other.place} and {night.place} are both the night of {evening}. Leave out naps, and date "
                "each night by its evening, even for a bedtime after midnight."
            )
