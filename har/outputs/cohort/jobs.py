"""Which recordings there are, and where the results of each belong."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from pathlib import Path
from typing import Any

from har.errors import InputError
from har.inference.log import NO_LOG, Log
from har.measures.daily import DAILY
from har.measures.plan import Goal, SetGoal
from har.measures.profile import TIMELINE_COLUMNS, resolved
from har.measures.tables import DAY_FIRST, RECORDING_FIRST, names_of
from har.outputs.cohort.columns import (
    ADHERENCE_COLUMNS,
    DICTIONARY_COLUMNS,
    EXCLUDED_COLUMNS,
    INCLUSION_COLUMNS,
    PARTICIPANT_FIRST,
    SETS_COLUMNS,
)
from har.outputs.folder import (
    ADHERENCE,
    COHORT,
    COHORT_FILES,
    DAYS,
    DICTIONARY,
    EPOCHS,
    EXCLUDED,
    INCLUSION,
    PARTICIPANTS,
    PROFILE,
    SETS,
    TIMELINE,
    folders_for,
    has_columns,
    is_free,
    read_profile,
    reserve,
)
from har.readers import SUFFIXES
from har.readers.folder.files import is_archive, is_recording, scan
from har.readers.formats import plain_stem
from har.readers.study.roster import RosterRow

# How each of a cohort's tables begins.
TABLES = {
    COHORT: names_of(RECORDING_FIRST),
    DAYS: [*names_of(DAY_FIRST), DAILY[0].name],
    PARTICIPANTS: names_of(PARTICIPANT_FIRST),
    INCLUSION: names_of(INCLUSION_COLUMNS),
    EXCLUDED: names_of(EXCLUDED_COLUMNS),
    SETS: names_of(SETS_COLUMNS),
    ADHERENCE: names_of(ADHERENCE_COLUMNS),
    DICTIONARY: names_of(DICTIONARY_COLUMNS),
}


@dataclass(frozen=True)
class RecordingJob:
    """One recording. `name` is what the tables call it, and `files` has a file for each sensor.

    `place` is the path within the output folder that its results follow, and `folder` where they go.
    `obstacle` says why it cannot be read, if that was seen as it was found. If the recording is joined,
    `files` has folders or the first files, `parts` has each sensor's files, and `members` their names.
    The study's tables give `entry`, the `log`, its own `goals`, and the `overrides` with which each
    file is read.
    """

    name: str
    files: Mapping[str, Path]
    place: Path
    in_folder: bool
    obstacle: str = ""
    folder: Path = Path()
    parts: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    members: Sequence[str] = ()
    entry: RosterRow | None = None
    overrides: Mapping[Path, Mapping[str, Any]] = field(default_factory=dict)
    log: Log = NO_LOG
    goals: Sequence[Goal | SetGoal] = ()

    @property
    def sources(self) -> list[tuple[str, Path]]:
        """Every file that is read, with its sensor."""
        parts = self.parts or {sensor: [path] for sensor, path in self.files.items()}
        return [(sensor, path) for sensor, paths in parts.items() for path in paths]


def found_jobs(given: Sequence[Mapping[str, str]], out: Path, tables: Iterable[Path]) -> list[RecordingJob]:
    """`given` holds a file, or a folder of recordings, for each sensor. Every shard finds the same jobs.

    The study's `tables` may lie among the recordings.
    """
    left_out = set(resolved(tables))
    found = {job.name: job for job in _recordings(given, out)}
    jobs = [job for job in found.values() if left_out.isdisjoint(resolved(job.files.values()))]
    if not jobs:
        raise InputError(
            "There is nothing to label but the study's own tables. Give the folder of recordings."
        )
    return jobs


def with_folders(found: Iterable[RecordingJob], out: Path) -> list[RecordingJob]:
    taken = {str(out / name).casefold() for name in COHORT_FILES}
    jobs = []
    for job in found:
        folder = next(
            folder
            for folder in _folders(job)
            if str(folder).casefold() not in taken and (is_free(folder) or holds(folder, job))
        )
        taken.add(str(folder).casefold())
        jobs.append(replace(job, folder=folder))
    return jobs


def with_own_folder(job: RecordingJob) -> RecordingJob:
    """Call before writing. If another command has taken the job's folder meanwhile, it gets the next."""
    folders, files = dropwhile(lambda each: each != job.folder, _folders(job)), resolved(job.files.values())
    return replace(job, folder=next(each for each in folders if reserve(each, files) or holds(each, job)))


def _folders(job: RecordingJob) -> Iterator[Path]:
    return folders_for(job.place.parent, job.place.name if job.parts else plain_stem(job.place))


def _recordings(given: Sequence[Mapping[str, str]], out: Path) -> Iterator[RecordingJob]:
    paths = [{sensor: Path(text).expanduser() for sensor, text in each.items()} for each in given]
    roots = [first.resolve() for each in paths if os.path.isdir(first := next(iter(each.values())))]
    for texts, each in zip(given, paths, strict=True):
        first = next(iter(each.values()))
        if not os.path.isdir(first):
            yield RecordingJob(next(iter(texts.values())), each, out / first.name, in_folder=False)
            continue
        # Several folders are told apart by the parts of their paths that differ.
        above = first.resolve().relative_to(os.path.commonpath(roots))
        found: dict[Path, str] = {}
        for root in each.values():
            found |= {path: found.get(path) or obstacle for path, obstacle in _under(root).items()}
        for relative, obstacle in sorted(found.items()):
            files, name = {sensor: root / relative for sensor, root in each.items()}, above / relative
            yield RecordingJob(name.as_posix(), files, out / name, in_folder=True, obstacle=obstacle)


def joined(jobs: Iterable[RecordingJob], out: Path) -> Iterator[RecordingJob]:
    """A job for each participant and visit, and for the other files of each folder.

    An archive, or what cannot be opened, keeps its own, so that it gets a row.
    """
    by_visit: dict[tuple[str, str], list[RecordingJob]] = defaultdict(list)
    by_folder: dict[tuple[Path, ...], list[RecordingJob]] = defaultdict(list)
    for job in jobs:
        if job.obstacle or is_archive(job.place):
            yield job
        elif job.entry:
            by_visit[job.entry.participant, job.entry.visit].append(job)
        else:
            by_folder[tuple(path.parent for path in job.files.values())].append(job)
    for own in by_visit.values():
        first = own[0]
        yield (
            first if len(own) == 1 else _of_parts(first, own, first.place.with_name(plain_stem(first.place)))
        )
    names = {Path(own[0].name).parent.as_posix() for own in by_folder.values()}
    for folders, own in by_folder.items():
        first, own_name = own[0], folders[0].resolve().name or "recording"
        name = Path(first.name).parent
        whole = replace(
            first,
            name=name.as_posix() if name.name or own_name in names else own_name,
            files=dict(zip(first.files, folders, strict=True)),
        )
        yield _of_parts(whole, own, out / own_name if first.place.parent == out else first.place.parent)


def _of_parts(whole: RecordingJob, own: Sequence[RecordingJob], place: Path) -> RecordingJob:
    return replace(
        whole,
        place=place,
        # Each sensor may split its recording at other times.
        parts={
            sensor: [job.files[sensor] for job in own if not job.in_folder or job.files[sensor].exists()]
            for sensor in whole.files
        },
        members=[job.name for job in own],
        overrides={path: reading for job in own for path, reading in job.overrides.items()},
    )


def _under(root: Path) -> dict[Path, str]:
    """What is or may hold a recording, with any obstacle. The tables that `har predict` left are neither."""
    files, unreadable = scan(root)
    results = {path.parent for path in files if path.name == PROFILE and read_profile(path.parent)}
    found = {
        path: ""
        for path in files
        if (is_recording(path) or is_archive(path))
        and not (path.parent in results and path.name in (TIMELINE, SETS, EPOCHS))
        and not is_table(path)
    }
    found |= {path: f"{path} {cause}. Make it readable, or remove it." for path, cause in unreadable.items()}
    if not found:
        raise InputError(f"{root} holds no recordings. Their names should end in {', '.join(SUFFIXES)}.")
    return {path.relative_to(root): obstacle for path, obstacle in found.items()}


def is_table(path: Path) -> bool:
    """Whether a file is one of a cohort's tables, and not the user's own of that name."""
    return path.name in TABLES and has_columns(path, TABLES[path.name])


def holds(folder: Path, recording: RecordingJob) -> bool:
    """Whether a folder has this recording's results, even if the study's folder has been moved since."""
    earlier = (read_profile(folder) or {}).get("files")
    if earlier is None:
        # Results whose profile was deleted, to have them made again.
        return recording.in_folder and has_columns(folder / TIMELINE, TIMELINE_COLUMNS[:3])
    if not earlier:
        return False
    if earlier == resolved(recording.files.values()):
        return True
    return (
        recording.in_folder
        and Path(earlier[0]).name in (recording.place.name, next(iter(recording.files.values())).name)
        and not os.path.lexists(earlier[0])
    )
