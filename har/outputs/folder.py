"""The folder of one recording's results: the names of its files, and whose it is."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from har.files import write_json

TIMELINE, PROFILE, PAGE = "timeline.csv", "profile.json", "report.html"
SETS, EPOCHS = "sets.csv", "epochs.csv"
# Those of a cohort, in the folder above.
COHORT, DAYS, PARTICIPANTS = "cohort.csv", "days.csv", "participants.csv"
INCLUSION, EXCLUDED, DICTIONARY, METHODS = "inclusion.csv", "excluded.csv", "dictionary.csv", "methods.md"
ADHERENCE, PATIENT_PAGES = "adherence.csv", "adherence"
COHORT_FILES = (COHORT, DAYS, PARTICIPANTS, INCLUSION, EXCLUDED, SETS, ADHERENCE, DICTIONARY, METHODS, PAGE)


def has_columns(path: Path, columns: Sequence[str]) -> bool:
    """Whether a table begins with these, and so is har's and not the user's own of that name."""
    start = ",".join(columns).encode()
    try:
        with path.open("rb") as file:
            return file.read(len(start)) == start
    except OSError:
        return False


def has_title(path: Path, start: str) -> bool:
    """Likewise for a page, by how its title begins."""
    with path.open("rb") as file:
        return f"<title>{start}".encode() in file.read(2000)


def folders_for(out: Path, stem: str) -> Iterator[Path]:
    """`<stem>`, `<stem>-2` and so on."""
    stem = stem if re.search(r"[^.\s]", stem) else "recording"
    return (out / (stem if number == 1 else f"{stem}-{number}") for number in count(1))


def is_free(folder: Path) -> bool:
    """Whether results can go there without replacing anything."""
    if any(os.path.lexists(folder / name) for name in (TIMELINE, PROFILE, PAGE, SETS, EPOCHS)):
        return False
    return not os.path.lexists(folder) or folder.is_dir()


def reserve(folder: Path, files: Sequence[str]) -> bool:
    """Take a free folder for the results of these files. Of commands that try together, only one succeeds."""
    if not is_free(folder):
        return False
    folder.mkdir(parents=True, exist_ok=True)
    try:
        (folder / PROFILE).touch(exist_ok=False)
    except FileExistsError:
        return False
    try:
        write_json(folder / PROFILE, {"files": list(files), "days": []})
    except BaseException:
        (folder / PROFILE).unlink()
        raise
    return True


def read_profile(folder: Path) -> dict[str, Any] | None:
    try:
        profile = json.loads((folder / PROFILE).read_bytes())
    except (OSError, ValueError):
        return None
    return profile if isinstance(profile, dict) and {"files", "days"} <= profile.keys() else None
