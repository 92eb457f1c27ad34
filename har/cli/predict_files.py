"""`har predict` on files and folders."""

import os
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from har.errors import InputError, warn
from har.measures.daily import measures_for
from har.outputs.cohort.jobs import RecordingJob
from har.outputs.cohort.run import CohortRun
from har.outputs.cohort.study import Study
from har.outputs.cohort.work import RecordingOutcome, RecordingWork
from har.outputs.folder import COHORT, PAGE, PARTICIPANTS
from har.outputs.page import duration
from har.outputs.sets import day_summary
from har.text import printable


def recordings_of(arguments: Sequence[str], sensors: Sequence[str]) -> list[dict[str, str]]:
    """Each recording's files, by sensor. A sensor that is named again starts the next recording."""
    recordings: list[dict[str, str]] = []
    for argument in arguments:
        named = (
            name for name in sensors if argument.startswith(f"{name}=") and not os.path.lexists(argument)
        )
        sensor = next(named, None)
        if sensor is None and len(sensors) > 1:
            raise InputError(
                f"The model has several sensors, and {argument} is not given as one of them. Name each one's "
                f"file: {' '.join(f'{name}=FILE' for name in sensors)}"
            )
        sensor, file = (sensor, argument[len(sensor) + 1 :]) if sensor else (sensors[0], argument)
        if not recordings or sensor in recordings[-1]:
            recordings.append({})
        recordings[-1][sensor] = file
    return recordings


def run(
    recordings: Sequence[Mapping[str, str]],
    work: RecordingWork,
    out: Path,
    study: Study,
    jobs: int | None,
    shard: tuple[int, int] | None,
    join: bool,
) -> int:
    """Files that are named get a line for each day. Those of a folder get one line of progress each."""
    cohort = CohortRun(work, recordings, out, study, jobs, shard, join)
    in_detail = not any(
        os.path.isdir(Path(file).expanduser()) for files in recordings for file in files.values()
    )
    skipped, total = len(cohort.current), len(cohort.current) + len(cohort.to_do)
    for outcome in map(work.current, cohort.current) if in_detail else ():
        if outcome:
            _show(outcome, in_detail)
    if skipped:
        print(f"Skipping {skipped:,} of {total:,} recordings, whose results are current.", file=sys.stderr)
    progress, failed = FileProgress(cohort.to_do, cohort.workers), []

    def hear(outcome: RecordingOutcome) -> None:
        if not outcome.profile:
            failed.append(outcome.job)
        _show(outcome, in_detail)
        if total > 1 or not in_detail:
            print(progress.line(outcome), file=sys.stderr, flush=True)

    tables = cohort.label(hear)
    if cohort.waiting:
        print(f"Other shards have yet to label {cohort.waiting:,} of the recordings.", file=sys.stderr)
    if study.roster and not cohort.waiting:
        first, last = tables.inclusion.rows[0], tables.inclusion.rows[-1]
        print(
            f"{last['participants']:,} of {first['participants']:,} participants are included.",
            file=sys.stderr,
        )
        print(printable(str(out / PARTICIPANTS)))
    if not in_detail:
        print(printable(str(out / COHORT)), printable(str(out / PAGE)), sep="\n")
    if failed and total > 1:
        raise InputError(f"{len(failed)} of {total} recordings could not be labelled. See {out / COHORT}.")
    return 2 if failed else 0


class FileProgress:
    """The time left is judged from the sizes of the files."""

    def __init__(self, jobs: Sequence[RecordingJob], workers: int) -> None:
        self._workers = workers
        self._bytes = {job.name: 1 + sum(_size(path) for _, path in job.sources) for job in jobs}
        self._left, self._labelled, self._done = sum(self._bytes.values()), 0, 0
        self._started = time.monotonic()

    def line(self, outcome: RecordingOutcome) -> str:
        size, state = self._bytes[outcome.job.name], "failed"
        self._done += 1
        self._left -= size
        if outcome.profile:
            self._labelled += size
            state = "{valid_days} of {days} days valid".format_map(outcome.profile["summary"])
        count = f"{self._done}/{len(self._bytes)}"
        if self._left and self._labelled:
            # When the first file is done, those that began with it are nearly done too.
            share = self._labelled * max(self._workers / self._done, 1)
            left_s = (time.monotonic() - self._started) * self._left / share
            count += f", about {f'{left_s:.0f} s' if left_s < 60 else duration(left_s / 60)} left"
        return printable(f"[{count}] {outcome.job.name}: {state}")


def _size(path: Path) -> int:
    return path.stat().st_size if os.access(path, os.R_OK) else 0


def _show(outcome: RecordingOutcome, in_detail: bool) -> None:
    if not outcome.profile:
        print(f"error: {outcome.failure}", file=sys.stderr)
        return
    for message in outcome.profile["warnings"]:
        warn(message)
    if in_detail:
        print(summary(outcome.job.folder, outcome.profile), flush=True)


def summary(folder: Path, profile: Mapping[str, Any]) -> str:
    lines = [str(folder / PAGE)]
    for day in profile["days"]:
        times = [(each.word, each.read(day)) for each in measures_for(list(day["minutes"])) if each.word]
        times.sort(key=lambda entry: -(entry[1] or 0))
        parts = [f"{word} {duration(minutes)}" for word, minutes in times if minutes]
        if day["steps"]:
            parts.append(f"{day['steps']:,} steps")
        if day["excluded_minutes"]:
            parts.append(f"{duration(day['excluded_minutes'])} excluded")
        if day["goals"]:
            parts.append(f"{day['goals_met']} of {len(day['goals'])} goals met")
        lines.append(f"  {day['date'] or 'day ' + str(day['day'])}: {', '.join(parts)}")
        if "sets" in day:
            lines.append(f"    repetitions: {day_summary(day['sets'])}")
    if version := profile["model"].get("version"):
        lines.append(f"  labelled by {version}{', adapted' if profile['model']['adapted'] else ''}")
    return "\n".join(map(printable, lines))
