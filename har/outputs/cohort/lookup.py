"""Finding the recordings and the participants that a user's table means."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from har.errors import InputError
from har.outputs.cohort.jobs import RecordingJob
from har.readers.folder.files import name_as_text
from har.readers.folder.labels import Spellings, code
from har.readers.formats import plain_stem

Parts = tuple[str, ...]


class FileLookup:
    """Takes either slash and any case, fewer folders and no suffix. A folder stands for all in it.

    A path may also count from one of the folders in `beside`, or be that of a copy on another machine.
    """

    def __init__(self, jobs: Sequence[RecordingJob], beside: Sequence[Path]) -> None:
        self._beside = beside
        self._exact = {name_as_text(job.name): job.name for job in jobs}
        self._real = {os.path.realpath(path): job.name for job in jobs for path in job.files.values()}
        self._named: dict[Parts, list[str]] = defaultdict(list)
        self._ends: dict[Parts, dict[Parts, list[str]]] = defaultdict(lambda: defaultdict(list))
        for job in jobs:
            path = Path(os.path.abspath(next(iter(job.files.values()))))  # noqa: PTH100, as links keep their names
            whole, own = _parts(str(path)), _parts(job.name) if job.in_folder else _parts(path.name)
            self._named[own].append(job.name)
            folders = [whole[:-depth] for depth in range(1, len(own))]
            for meant, written in [
                (whole, whole),
                (whole, (*whole[:-1], *_parts(plain_stem(path)))),
                *zip(folders, folders, strict=True),
            ]:
                for first in range(len(written)):
                    names = self._ends[written[first:]][meant]
                    if job.name not in names[-1:]:
                        names.append(job.name)

    def find(self, written: str, place: str) -> list[str]:
        """The names of the jobs. There are none if no recording is meant."""
        if written in self._exact:
            return [self._exact[written]]
        if not (parts := _parts(written)):
            return []
        if len(named := self._named.get(parts, [])) == 1:
            return named
        if len(meant := list(self._ends.get(parts, {}).values())) > 1:
            raise InputError(
                f"{place}: '{written}' could mean {meant[0][0]} and {meant[1][0]}. Write its path in full."
            )
        if meant:
            return meant[0]
        for folder in (Path(), *self._beside):
            if name := self._real.get(os.path.realpath(folder / written.replace("\\", "/"))):
                return [name]
        if re.match(r"[/\\~]|[a-zA-Z]:", written):
            ends = (self._named.get(parts[first:], []) for first in range(len(parts)))
            return next((names for names in ends if len(names) == 1), [])
        return []


def _parts(path: str) -> Parts:
    folded = unicodedata.normalize("NFKC", name_as_text(path)).casefold()
    return tuple(part for part in re.split(r"[/\\]", folded) if part not in ("", "."))


class NameLookup:
    """Takes any case, and the 7 that a spreadsheet makes of 007 if only one name is that number."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_key = {Spellings.key(name): name for name in names}
        self._by_number = defaultdict(list)
        for name in self._by_key.values():
            self._by_number[code(name)].append(name)

    def find(self, written: str) -> str | None:
        if Spellings.key(written) in self._by_key:
            return self._by_key[Spellings.key(written)]
        alike = self._by_number.get(code(written), [])
        return alike[0] if len(alike) == 1 else None
