"""The recordings of the opened path: those in it, and those that its results name. No others are read."""

import csv
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from har.errors import InputError
from har.files import natural
from har.outputs.folder import (
    COHORT,
    COHORT_FILES,
    EPOCHS,
    PROFILE,
    SETS,
    TIMELINE,
    has_columns,
    read_profile,
)
from har.readers import SUFFIXES, ReadOptions
from har.readers.folder.files import is_recording, name_as_text, scan
from har.readers.formats import plain_stem
from har.readers.options import READ_AS
from har.readers.table.typed import INERT

JOINED = "Its results are of several files together, so they are not shown. Pass --model to label it alone."


@dataclass(frozen=True)
class Entry:
    """`written` is its path from the opened folder, and `results` the folder that `har predict` made of it.

    `participant` is whose a study says that it is. A `failure` is why `har predict` could not label it.
    """

    name: str
    path: Path
    written: str
    options: ReadOptions
    results: Path | None = None
    participant: str = ""
    failure: str = ""
    note: str = ""

    @property
    def usual_subject(self) -> str:
        """Taking two people for one is the safer mistake, so the files of a folder go together."""
        parts = Path(self.name).parts
        return self.participant or (parts[0] if len(parts) > 1 else plain_stem(Path(self.name)))


@dataclass(frozen=True)
class Catalogue:
    """Labels are kept in `folder`. `unopened` are failures whose files the results do not locate."""

    folder: Path
    entries: Sequence[Entry]
    unopened: Sequence[str] = ()


def catalogue_of(path: Path, options: ReadOptions) -> Catalogue:
    if os.path.isfile(path):
        folder, name = path.parent.resolve(), name_as_text(path.name)
        return Catalogue(folder, [Entry(name, folder / path.name, name, options)])
    if not os.path.isdir(path):
        raise InputError(
            f"{path} does not exist. Give a recording, a folder of them, or the results of har predict."
        )
    folder = path.resolve()
    files = scan(folder).files
    profiles = {
        file.parent: found for file in files if file.name == PROFILE and (found := read_profile(file.parent))
    }
    cohorts = [
        file.parent
        for file in files
        if file.name == COHORT and has_columns(file, ("file", "status", "message"))
    ]
    outputs = {place / name for place in profiles for name in (TIMELINE, SETS, EPOCHS)}
    outputs |= {place / name for place in cohorts for name in COHORT_FILES}
    rows = [(place, row) for place in cohorts for row in cohort_rows(place)]
    people = {
        place / row["results"]: row["participant"]
        for place, row in rows
        if row.get("results") and row.get("participant")
    }
    named = {
        real: entry
        for place, found in profiles.items()
        for real, entry in _named_by(place, found, options, people.get(place, ""))
    }
    failures = {row["file"]: row["message"] for _, row in rows if row["status"] == "failed"}
    entries = []
    for file in (file for file in files if is_recording(file) and file not in outputs):
        name = name_as_text(file.relative_to(folder).as_posix())
        entry = named.pop(file.resolve(), None) or Entry(
            name, file, name, options, failure=failures.pop(name, "")
        )
        entries.append(replace(entry, name=name, path=file, written=name))
    entries += _elsewhere(folder, named)
    if not entries:
        raise InputError(
            f"{path} holds no recordings, and no results that name any. Their names should end in "
            f"{', '.join(SUFFIXES)}."
        )
    return Catalogue(folder, sorted(entries, key=lambda entry: natural(entry.name)), list(failures.values()))


def cohort_rows(folder: Path) -> Iterator[dict[str, str]]:
    with (
        suppress(OSError, csv.Error),
        (folder / COHORT).open(encoding="utf-8", errors="replace", newline="") as file,
    ):
        for row in csv.DictReader(file, restval=""):
            yield {name: INERT.sub("", cell) for name, cell in row.items() if name}


def _named_by(
    results: Path, profile: Mapping[str, Any], options: ReadOptions, participant: str
) -> Iterator[tuple[Path, Entry]]:
    stamp = profile["stamp"] if isinstance(profile.get("stamp"), dict) else {}
    files = [Path(file).resolve() for file in stamp.get("files") or profile["files"]]
    reading = {name: value for name, value in stamp.get("reading", {}).items() if name in READ_AS}
    with suppress(InputError):
        options = replace(
            options, **{name: value for name, value in reading.items() if getattr(options, name) is None}
        )
    is_alone = len(files) == 1
    for file in filter(is_recording, files):
        entry = Entry("", file, "", options, participant=participant)
        yield file, replace(entry, results=results) if is_alone else replace(entry, note=JOINED)


def _elsewhere(folder: Path, named: Mapping[Path, Entry]) -> Iterator[Entry]:
    if named:
        common = os.path.commonpath([file.parent for file in named])
        for file, entry in named.items():
            name, written = (
                name_as_text(Path(os.path.relpath(file, start)).as_posix()) for start in (common, folder)
            )
            yield replace(entry, name=name, written=written)
