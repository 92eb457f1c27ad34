"""Marking earlier results whose recording is gone, or can no longer be labelled. They are never deleted."""

import csv
import html
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from har.errors import warn
from har.files import write_json, write_text
from har.outputs.cohort.jobs import RecordingJob, holds, is_table
from har.outputs.folder import COHORT, PAGE, PROFILE, read_profile
from har.text import encodable, printable

NOTICE = '<ul class="cautions" id="outdated"><li><strong>Out of date.</strong> {}</li></ul>'
TOP_OF_PAGE = re.compile(f"<main>(?:{re.escape(NOTICE).replace(re.escape('{}'), '[^<]*')})?")


def mark_failed(job: RecordingJob, failure: str) -> None:
    if holds(job.folder, job) and (profile := read_profile(job.folder)):
        _mark(job.folder, profile, f"The latest attempt to label this recording failed: {failure}")


def mark_removed(out: Path, jobs: Sequence[RecordingJob]) -> None:
    """Call before the tables are written again, since they say where earlier results are."""
    folders = {*_in_table(out), *_beside(jobs)} - {job.folder for job in jobs}
    for folder in sorted(folders):
        if (profile := read_profile(folder)) and profile.get("stamp") and (gone := _missing_file(profile)):
            warn(f"{gone} is no longer there, so its results in {folder} are marked as out of date.")
            _mark(folder, profile, f"{gone} is no longer there.")


def _in_table(out: Path) -> Iterator[Path]:
    if is_table(out / COHORT):
        with suppress(csv.Error), (out / COHORT).open(encoding="utf-8", errors="replace", newline="") as file:
            yield from (out / row["results"] for row in csv.DictReader(file) if row.get("results"))


def _beside(jobs: Sequence[RecordingJob]) -> Iterator[Path]:
    """A command that was stopped leaves results that no table lists."""
    for parent in {job.folder.parent for job in jobs if job.in_folder}:
        with suppress(OSError):
            yield from parent.iterdir()


def _missing_file(profile: Mapping[str, Any]) -> str | None:
    stamp = profile["stamp"]
    files: list[str] = stamp["files"] if isinstance(stamp, dict) else profile["files"]
    # A name that is not valid Unicode is stored in another spelling, and cannot be looked for.
    return next((file for file in files if "\\udc" not in file and not os.path.exists(file)), None)


def _mark(folder: Path, profile: Mapping[str, Any], reason: str) -> None:
    """Without its stamp, the recording is labelled again once it can be."""
    reason = printable(encodable(reason))
    try:
        if (folder / PAGE).is_file():
            page = (folder / PAGE).read_text(encoding="utf-8", errors="replace")
            top = "<main>" + NOTICE.format(html.escape(reason))
            write_text(folder / PAGE, TOP_OF_PAGE.sub(lambda _: top, page, count=1))
        write_json(folder / PROFILE, {**profile, "stamp": None, "outdated": reason})
    except OSError as error:
        warn(f"The results in {folder} are out of date, but cannot be marked ({error.strerror}).")
