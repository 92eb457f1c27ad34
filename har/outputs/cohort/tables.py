"""Gathering the recordings' results, and writing the cohort's tables, methods and page."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from har.charts.tables import csv_lines
from har.errors import warn
from har.files import atomic, write_json
from har.inference.log import Logged
from har.measures.plan import SetGoal
from har.measures.tables import (
    COPY_OF,
    Column,
    Row,
    day_columns,
    names_of,
    recording_columns,
    summary_columns,
)
from har.outputs.cohort import columns, methods, page, patients
from har.outputs.cohort.jobs import RecordingJob, is_table
from har.outputs.cohort.outdated import mark_failed, mark_removed
from har.outputs.cohort.participants import Visit, participant_rows
from har.outputs.cohort.rows import CohortTables, RecordingRows, Table
from har.outputs.cohort.sequels import forerunners
from har.outputs.cohort.study import Enrolment
from har.outputs.cohort.work import RecordingOutcome, RecordingWork
from har.outputs.folder import (
    ADHERENCE,
    COHORT,
    DAYS,
    DICTIONARY,
    EPOCHS,
    EXCLUDED,
    INCLUSION,
    METHODS,
    PAGE,
    PARTICIPANTS,
    PATIENT_PAGES,
    SETS,
    TIMELINE,
)
from har.readers.folder.files import first_few
from har.readers.folder.identical import originals_of
from har.readers.study.logs import LogRow
from har.readers.study.roster import RosterRow
from har.text import encodable

JOIN = "To label each folder's files as one recording, pass --join, or join=True in Python."
JOIN_VISITS = (
    "To label the files of each participant and visit as one recording, pass --join, or join=True in Python."
)
UNLISTED = "It has no row in the study's table."


class Tables:
    """Gathers outcomes, and keeps only their rows. With `shared`, other shards write to `out` as well."""

    def __init__(
        self, out: Path, work: RecordingWork, jobs: Sequence[RecordingJob], enrolment: Enrolment, shared: bool
    ) -> None:
        self._out, self._work, self._jobs, self._shared = out, work, jobs, shared
        self._enrolment, self._study, self._classes = enrolment, enrolment.study, work.settings.model.classes
        self._rows: dict[str, RecordingRows] = {}
        self._unsettled: set[str] = set()
        self._join = JOIN_VISITS if self._study.roster else JOIN
        ours = [*day_columns(self._classes), *recording_columns(self._classes), *columns.PARTICIPANT_FIRST]
        taken = names_of([*ours, *columns.EXCLUDED_COLUMNS])
        own = [work.settings_for(job) for job in jobs]
        self._exercises = tuple(dict.fromkeys(name for settings in own for name in settings.exercises))
        self._has = {
            EXCLUDED: self._study.exclusions is not None,
            SETS: bool(self._exercises),
            ADHERENCE: any(isinstance(goal, SetGoal) for settings in own for goal in settings.goals),
        }
        self._carried = columns.carried_columns(
            self._study.roster[0].cells if self._study.roster else (), taken
        )

    def add(self, outcome: RecordingOutcome) -> None:
        job = outcome.job
        self._rows[job.name] = self._rows_of(outcome)
        if outcome.profile:
            self._failure_file(job).unlink(missing_ok=True)
            return
        mark_failed(job, outcome.failure)
        if self._shared:
            write_json(self._failure_file(job), [self._work.stamp(job), encodable(outcome.failure)])

    @property
    def waiting(self) -> int:
        return len(self._jobs) - len(self._rows)

    def write(self) -> CohortTables:
        """A shard that finishes while this one writes may be overwritten by it.

        Looking again afterwards puts that right, and needs no lock, which a network's disk may not have.
        """
        mark_removed(self._out, self._jobs)
        self._look_for_others()
        tables = self._write()
        while self._look_for_others():
            tables = self._write()
        if copies := [f"{copy} of {original}" for copy, original in self._copies().items()]:
            warn(f"These recordings are copies, and have {COPY_OF.name} in {COHORT}: {first_few(copies)}.")
        if sequels := list(self._forerunners()):
            warn(f"These files seem to follow others in their folder: {first_few(sequels)}. {self._join}")
        if self._has[ADHERENCE] and (
            undated := [name for name, rows in self._rows.items() if rows.days and not rows.days[0]["date"]]
        ):
            warn(
                f"These recordings have no dates, so they are in no week of {ADHERENCE}: "
                f"{first_few(undated)}."
            )
        for message in filter(None, (*self._unused(), self._mismatch())):
            warn(message)
        return tables

    @cached_property
    def _originals(self) -> dict[str, str]:
        return originals_of({job.name: [path for _, path in job.sources] for job in self._jobs})

    def _copies(self) -> dict[str, str]:
        """The original of each copy that is labelled."""
        return {
            name: encodable(original)
            for name, original in self._originals.items()
            if name in self._rows and self._rows[name].is_labelled
        }

    def _forerunners(self) -> dict[str, str]:
        return forerunners(
            (
                job.name,
                (
                    next(iter(job.files.values())).parent,
                    job.entry and (job.entry.participant, job.entry.visit),
                ),
                span,
            )
            for job in self._jobs
            if not job.parts and job.name in self._rows and (span := self._rows[job.name].span)
        )

    def _mismatch(self) -> str:
        """Says why results that other shards have written are not in the tables."""
        found = [self._work.differences(job) for job in self._jobs if job.name not in self._rows]
        if not (count := sum(map(bool, found))):
            return ""
        differences = "; ".join(dict.fromkeys(each for own in found for each in own))
        return (
            f"The results of {count:,} of the recordings were made with other settings than this shard's, "
            f"and are not in the tables. They differ in {differences}. Run every shard with the same model "
            "and flags."
        )

    def _look_for_others(self) -> bool:
        """Take in what other shards have done, and say whether any of it is new."""
        changed = False
        for job in self._jobs:
            if job.name in self._rows and job.name not in self._unsettled:
                continue
            if outcome := self._work.current(job) or self._failure(job):
                rows = self._rows_of(outcome)
                changed = changed or rows != self._rows.get(job.name)
                self._rows[job.name] = rows
                # A failure may be an earlier command's, which its own shard is trying again.
                self._unsettled.discard(job.name)
                if not outcome.profile:
                    self._unsettled.add(job.name)
        return changed

    def _failure_file(self, job: RecordingJob) -> Path:
        return self._out / f".failed-{hashlib.sha256(encodable(job.name).encode()).hexdigest()[:16]}.json"

    def _failure(self, job: RecordingJob) -> RecordingOutcome | None:
        try:
            stamp, failure = json.loads(self._failure_file(job).read_bytes())
        except (OSError, ValueError):
            return None
        return RecordingOutcome(job, None, failure) if stamp == self._work.stamp(job) else None

    def _rows_of(self, outcome: RecordingOutcome) -> RecordingRows:
        job = outcome.job
        rows = RecordingRows.of(outcome, self._out, self._whose(job))
        if self._study.roster and not job.entry:
            return rows.with_message(UNLISTED, warns=True)
        return (
            rows.with_message(f"It is joined from {len(job.members)} files.")
            if job.entry and job.members
            else rows
        )

    def _whose(self, job: RecordingJob) -> Row:
        if job.entry:
            return self._cells(job.entry)
        return {} if self._study.roster else {"participant": encodable(job.name), "visit": ""}

    def _cells(self, entry: RosterRow) -> Row:
        carried = {column.name: entry.cells[heading] for heading, column in self._carried.items()}
        return {"participant": entry.participant, "visit": entry.visit, **carried}

    def _write(self) -> CohortTables:
        done = {job.name: self._rows[job.name] for job in self._jobs if job.name in self._rows}
        for name, original in self._copies().items():
            done[name] = done[name].with_message(f"It is a copy of {original}.", {COPY_OF.name: original})
        for name, earlier in self._forerunners().items():
            done[name] = done[name].with_message(
                f"It seems to follow {encodable(earlier)}. {self._join}", warns=True
            )
        each, settings = list(done.values()), self._work.settings
        followed = patients.patients_of(each, settings.valid_hours)
        tables, names = (
            self._tables(done, followed),
            (COHORT, DAYS, PARTICIPANTS, INCLUSION, EXCLUDED, SETS, ADHERENCE),
        )
        written = {
            name: table for name, table in zip(names, tables, strict=True) if self._has.get(name, True)
        }
        for name in self._has.keys() - written.keys():
            if is_table(self._out / name):
                (self._out / name).unlink(missing_ok=True)
        self._write_patients(followed)
        written[DICTIONARY] = self._dictionary(written)
        for name, table in written.items():
            self._write_file(name, csv_lines(table.rows, names_of(table.columns)), is_table)
        text = methods.render(
            each, tables, replace(settings, exercises=self._exercises), self._study, self.waiting
        )
        self._write_file(METHODS, [text], methods.is_methods)
        notes = [*self._enrolment.notes, *self._unused()]
        splits = ["visit", *names_of(self._carried.values())]
        text = page.render(
            each, tables, settings, self._study, splits, notes, self.waiting, self._mismatch(), followed
        )
        self._write_file(PAGE, [text], page.is_cohort_page)
        return tables

    def _write_patients(self, followed: Sequence[patients.Patient]) -> None:
        """A page that is out of date must not be left to be printed."""
        pages = {self._out / patient.page for patient in followed}
        for path in set((self._out / PATIENT_PAGES).glob("*-??????.html")) - pages:
            if patients.is_patient_page(path):
                path.unlink(missing_ok=True)
        for patient in followed:
            (self._out / PATIENT_PAGES).mkdir(exist_ok=True)
            self._write_file(
                patient.page,
                [patients.render(patient, self._work.settings, self.waiting)],
                patients.is_patient_page,
            )

    def _write_file(self, name: str, parts: Iterable[str], is_ours: Callable[[Path], bool]) -> None:
        if (path := self._out / name).exists() and not (path.is_file() and is_ours(path)):
            warn(f"{path} is not a cohort's, so it is kept. To get the cohort's, choose another -o.")
            return
        with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            file.writelines(parts)

    def _tables(
        self, done: Mapping[str, RecordingRows], followed: Sequence[patients.Patient]
    ) -> CohortTables:
        carried = list(self._carried.values())
        whose = [columns.PARTICIPANT, columns.VISIT, *carried] if self._study.roster else []
        participants, flow = participant_rows(self._visits(done), self._study, self._work.settings)
        return CohortTables(
            Table([*recording_columns(self._classes), *whose], [rows.recording for rows in done.values()]),
            Table(
                [*day_columns(self._classes), *whose], [day for rows in done.values() for day in rows.days]
            ),
            Table([*columns.PARTICIPANT_FIRST, *carried, *summary_columns(self._classes)], participants),
            Table(columns.INCLUSION_COLUMNS, flow),
            Table(columns.EXCLUDED_COLUMNS, list(self._excluded(done))),
            self._sets(done),
            Table(columns.ADHERENCE_COLUMNS, [row for patient in followed for row in patient.rows()]),
        )

    def _sets(self, done: Mapping[str, RecordingRows]) -> Table:
        sets = [
            one | {COPY_OF.name: rows.recording.get(COPY_OF.name)}
            for rows in done.values()
            for one in rows.sets
        ]
        compared = columns.COMPARED_COLUMNS if self._work.settings.reference else ()
        mat = [columns.LEFT_SHARE] if any(columns.LEFT_SHARE.name in one for one in sets) else []
        return Table([*columns.SETS_COLUMNS, *compared, *mat], sets)

    def _visits(self, done: Mapping[str, RecordingRows]) -> dict[tuple[str, str], Visit]:
        """In the order of the study's table."""
        visits: dict[tuple[str, str], Visit] = defaultdict(Visit)
        for entry in self._study.roster:
            visits[entry.participant, entry.visit].cells.append(self._cells(entry))
        for entry in self._enrolment.absent:
            visits[entry.participant, entry.visit].absent.append(entry.file)
        for job in self._jobs:
            if whose := self._whose(job):
                visit = visits[whose["participant"], whose["visit"]]
                visit.cells.append(whose)
                if job.name in done:
                    visit.done.append(done[job.name])
                else:
                    visit.waiting.append(encodable(job.name))
        return visits

    def _excluded(self, done: Mapping[str, RecordingRows]) -> Iterator[Row]:
        """What each recording left out, and then the rows of the user's table that left out nothing."""
        yield from (row for rows in done.values() for row in rows.excluded)
        for row in self._idle_exclusions():
            start, end = Logged(row.start, row.end).texts
            whose = {"participant": row.participant, "visit": row.visit}
            yield {"minutes": 0.0, "reason": row.reason, "start": start, "end": end, **whose}

    def _idle_exclusions(self) -> list[LogRow]:
        used = set()
        for job in self._jobs:
            rows = self._rows.get(job.name)
            keys = {
                (row["start"] or "", row["end"] or "", row["reason"])
                for row in (rows.excluded if rows else ())
            }
            used |= {row.place for row in job.log.excluded if not rows or (*row.texts, row.reason) in keys}
        return [row for row in self._study.exclusions or () if row.place not in used]

    def _unused(self) -> Iterator[str]:
        if places := [encodable(row.place) for row in self._idle_exclusions()]:
            yield f"These exclusions cover no recorded time: {first_few(places)}."
        used: dict[str, bool] = defaultdict(bool)
        for job in self._jobs:
            dates = [day["date"] for day in self._rows[job.name].days] if job.name in self._rows else ()
            for night in job.log.in_bed:
                used[night.place] |= not dates or night.touches(dates)
        if places := [encodable(place) for place, is_used in used.items() if not is_used]:
            yield f"These nights of the diary lie outside the recordings: {first_few(places)}."

    def _dictionary(self, written: Mapping[str, Table]) -> Table:
        described: dict[str, Sequence[Column]] = {name: table.columns for name, table in written.items()}
        described |= {DICTIONARY: columns.DICTIONARY_COLUMNS, TIMELINE: columns.IN_TIMELINE}
        if self._work.epochs:
            described[EPOCHS] = columns.IN_EPOCHS
        return Table(columns.DICTIONARY_COLUMNS, list(columns.dictionary_rows(described)))
