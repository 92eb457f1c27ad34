"""Labelling the recordings of a study, in turn or side by side, and writing its tables."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from har.errors import InputError, RunError, warn
from har.files import check_writable
from har.outputs.cohort.jobs import RecordingJob, found_jobs, joined, with_folders
from har.outputs.cohort.rows import CohortTables
from har.outputs.cohort.study import Enrolment, Study
from har.outputs.cohort.tables import Tables
from har.outputs.cohort.work import RecordingOutcome, RecordingWork
from har.processes import usable_cores
from har.readers.folder.files import EXCLUSIONS_FILE
from har.threads import Cores
from har.workers import Failure, Listener, Report, Work, run_tasks

# Each job holds a recording's windows, which for a week is about half a gigabyte.
USUAL_JOBS = 8
Hear = Callable[[RecordingOutcome], None]


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """The tables of a study, as `har.cohort` returns them.

    `recordings` is `cohort.csv`. `days`, `participants`, `inclusion`, `excluded`, `sets` and `adherence` are
    the tables of those names. `path` is the folder that holds them, with the cohort's page and each
    recording's own results.
    """

    path: Path
    recordings: pd.DataFrame
    days: pd.DataFrame
    participants: pd.DataFrame = field(default_factory=pd.DataFrame)
    inclusion: pd.DataFrame = field(default_factory=pd.DataFrame)
    excluded: pd.DataFrame = field(default_factory=pd.DataFrame)
    sets: pd.DataFrame = field(default_factory=pd.DataFrame)
    adherence: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return f"Cohort({str(self.path)!r}, recordings={len(self.recordings)}, days={len(self.days)})"


class CohortRun:
    """`recordings` holds a file, or a folder of them, for each sensor. `jobs` is how many cores to use.

    Of the recordings in the `shard`, those in `current` have their results already, and `to_do` has the rest.
    """

    def __init__(
        self,
        work: RecordingWork,
        recordings: Sequence[Mapping[str, str]],
        out: Path,
        study: Study,
        jobs: int | None = None,
        shard: tuple[int, int] | None = None,
        join: bool = False,
    ) -> None:
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file, and the results need a folder. Choose another.")
        check_writable(out)
        if study.exclusions is None:
            _warn_of_unused_exclusions(recordings, out)
        enrolment = Enrolment(study, found_jobs(recordings, out, study.paths))
        people = {job.entry.participant for job in enrolment.jobs if job.entry}
        if work.settings.reference and len(people) > 1:
            raise InputError(
                f"A reference is one person's, and these recordings are of {len(people)} participants. "
                "Label each one's with their own reference, into a folder of their own."
            )
        logged = enrolment.with_logs(joined(enrolment.jobs, out) if join else enrolment.jobs)
        everything = with_folders(enrolment.with_plans(logged, work.settings), out)
        self._work, self._out = work, out
        self._tables = Tables(out, work, everything, enrolment, shared=bool(shard))
        self.current: list[RecordingJob] = []
        self.to_do: list[RecordingJob] = []
        for job in everything[(shard[0] - 1) % shard[1] :: shard[1]] if shard else everything:
            if outcome := work.current(job):
                self._tables.add(outcome)
            (self.current if outcome else self.to_do).append(job)
        cores = jobs or min(usable_cores(), USUAL_JOBS)
        # A pipe is open in this process alone.
        piped = any(_is_pipe(path) for job in self.to_do for _, path in job.sources)
        self.workers = 1 if piped else max(min(cores, len(self.to_do)), 1)
        self._cores = Cores(cores // self.workers)

    def label(self, hear: Hear) -> CohortTables:
        """`hear` is given each outcome, in the order in which they finish."""

        def done(outcome: RecordingOutcome) -> None:
            self._tables.add(outcome)
            hear(outcome)

        if self.workers > 1:
            self._side_by_side(done)
        else:
            for job in self.to_do:
                done(self._work(job, self._cores))
        return self._tables.write()

    @property
    def waiting(self) -> int:
        """How many recordings other shards have still to label."""
        return self._tables.waiting

    def _side_by_side(self, done: Hear) -> None:
        jobs = {job.name: job for job in self.to_do}

        def on_end(name: str, failure: Failure | None) -> None:
            if failure and failure.disk_is_full:
                raise RunError(f"{failure.message} Then repeat the command.")
            if failure:
                done(RecordingOutcome(jobs[name], None, f"{name}: {failure.message}"))

        tasks = {name: partial(_task, self._work, job, self._cores) for name, job in jobs.items()}
        work = Work(tasks, less_memory="Try fewer jobs.")
        run_tasks(work, ["cpu"] * self.workers, Listener(lambda name, outcome: done(outcome), on_end))


def _warn_of_unused_exclusions(recordings: Sequence[Mapping[str, str]], out: Path) -> None:
    """`har review` keeps them beside the recordings, or with the results."""
    given = [Path(text).expanduser() for files in recordings for text in files.values()]
    for folder in dict.fromkeys([*(path if os.path.isdir(path) else path.parent for path in given), out]):
        if os.path.isfile(path := folder / EXCLUSIONS_FILE):
            warn(
                f"{path} is not used. To leave its times out, pass it with --exclude, or exclude= in Python."
            )


def _is_pipe(path: Path) -> bool:
    return os.path.exists(path) and path.is_fifo()


def _task(work: RecordingWork, job: RecordingJob, cores: Cores, device: str, report: Report) -> None:
    report(work(job, cores))
