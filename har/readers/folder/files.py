"""Finding the recordings in a user's folder, and what their paths say."""

import json
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from har.errors import InputError, warn
from har.readers import SUFFIXES, ReadOptions
from har.readers.formats import plain_stem, plain_suffix
from har.readers.table.cells import tidy
from har.text import encodable

FILES = 1_000_000
LABEL_FILES = ("labels.csv", "labels.tsv", "labels.xlsx")
EXCLUSIONS_FILE = "exclude.csv"
ARRAYS = (".mat", ".npy")
ANNOTATED = (".eaf", ".mp4", ".mov", ".avi", ".mkv")
ARCHIVES = (".zip", ".tar", ".tgz", ".tbz2", ".txz", ".7z", ".rar", ".zst")
SYSTEM_NAMES = re.compile(
    r"\..*|~\$.*|__MACOSX|__pycache__|\$RECYCLE\.BIN|System Volume Information|lost\+found"
)
PROSE = re.compile(r"(read_?me|licen[cs]e|changelog|citation)([\W_].*)?", re.IGNORECASE)
NOTES = re.compile(
    r"notes?|info|meta_?data|descri|demograph|subjects|participants|labels|summary", re.IGNORECASE
)


class FolderScan(NamedTuple):
    """`unreadable` has what may be or hold a recording and cannot be opened, each with the cause."""

    files: list[Path]
    unreadable: dict[Path, str]


def scan(root: Path) -> FolderScan:
    """Every file under `root` that its owner put there, in a fixed order. Links are followed."""
    files: list[Path] = []
    unreadable: dict[Path, str] = {}

    def not_listed(error: OSError) -> None:
        if (folder := Path(error.filename)) != root:
            unreadable[folder] = f"is a folder that cannot be listed ({error.strerror})"
        elif not isinstance(error, FileNotFoundError | NotADirectoryError):
            raise InputError(f"{root} cannot be listed ({error.strerror}). Get permission to read it.")

    for folder, folders, names in os.walk(root, onerror=not_listed, followlinks=True):
        here = Path(folder)
        above = {path.resolve() for path in (here, *here.parents)} if folders else set()
        folders[:] = [
            n for n in folders if not SYSTEM_NAMES.fullmatch(n) and (here / n).resolve() not in above
        ]
        for path in (here / name for name in names if not SYSTEM_NAMES.fullmatch(name)):
            if os.path.isfile(path):
                files.append(path)
            elif cause := _obstacle(path):
                unreadable[path] = cause
        if len(files) > FILES:
            raise InputError(
                f"{root} holds over {FILES:,} files, which is the limit. Is it the right folder?"
            )
    return FolderScan(sorted(files, key=lambda path: path.parts), dict(sorted(unreadable.items())))


def _obstacle(path: Path) -> str | None:
    """Why a name in a folder is no file to read. None if it could not be a recording anyway."""
    try:
        path.stat()
        cause = "is no ordinary file"
    except OSError as error:
        # A link of any name may have led to a folder.
        if os.path.islink(path):
            return f"is a link to {path.readlink()}, which cannot be reached ({error.strerror})"
        cause = f"cannot be opened ({error.strerror})"
    return cause if is_recording(path) or is_archive(path) or not path.suffix else None


def visible_files(root: Path) -> list[Path]:
    """The files of `scan`, with a warning of what cannot be opened."""
    found = scan(root)
    warn_of_unreadable(found.unreadable)
    return found.files


def warn_of_unreadable(unreadable: Mapping[Path, str]) -> None:
    if unreadable:
        causes = [f"{encodable(str(path))} {encodable(cause)}" for path, cause in unreadable.items()]
        warn(f"What cannot be read is left out: {first_few(causes)}.")


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def relative_names(root: Path, files: Sequence[Path]) -> list[str]:
    depth = len(root.parts)
    return ["/".join(path.parts[depth:]) for path in files]


def sample_of(root: Path, files: Sequence[Path]) -> str:
    """A few paths for a message: one of each of the commonest forms, and the last."""
    forms = defaultdict(list)
    for name in relative_names(root, files):
        forms[name.count("/"), name.rpartition(".")[2]].append(name_as_text(name))
    commonest = sorted(forms.values(), key=len, reverse=True)[:3]
    return ", ".join(dict.fromkeys([commonest[0][0], commonest[0][-1], *(form[0] for form in commonest)]))


def labels_file(root: Path, files: Sequence[Path]) -> Path | None:
    top = {path.name.lower(): path for path in files if path.parent == root}
    return next((top[name] for name in LABEL_FILES if name in top), None)


def is_recording(path: Path) -> bool:
    """Whether a file's name is one that a recording could have."""
    is_prose = PROSE.fullmatch(plain_stem(path)) or path.name.lower() in (*LABEL_FILES, EXCLUSIONS_FILE)
    return plain_suffix(path) in SUFFIXES and not is_prose


def is_archive(path: Path) -> bool:
    return plain_suffix(path) in ARCHIVES


def recordings_among(files: Sequence[Path]) -> list[Path]:
    """Arrays count only where there is nothing else: beside tables, they are mostly someone's results."""
    found = list(filter(is_recording, files))
    return [path for path in found if plain_suffix(path) not in ARRAYS] or found


def parse_layout(layout: str | None, options: ReadOptions) -> list[str]:
    parts = layout.split("/") if layout else []
    named = [part for part in parts if part != "*"]
    if layout is not None and (
        not named or sorted(named) not in (["label"], ["subject"], ["label", "subject"])
    ):
        raise InputError(
            f"{options.spell('layout', layout)} is not valid. It should be label/subject or subject/label, "
            "where * stands for a name that says neither, as in subject/label/*."
        )
    return parts


def by_layout(relative: Path, layout: Sequence[str]) -> dict[str, str] | None:
    """The subject and label in the last names of a path, or None if it has too few."""
    names = [*relative.parent.parts, plain_stem(relative)]
    if len(names) < len(layout):
        return None
    return {role: name_as_text(name) for role, name in zip(layout[::-1], names[::-1], strict=False)}


def name_as_text(name: str) -> str:
    """A file's name as text, even where the system's locale could not decode it."""
    return tidy(os.fsencode(name).decode(errors="replace"))


ELSEWHERE = ".../"
"""Begins a path on another machine, of which only the end is a path in the folder."""


class FileIndex:
    """Finds a file as people write it: either slash, any case, with no folder or no extension.

    A video or an ELAN file stands for the recording of the same name.
    """

    def __init__(self, root: Path, files: Sequence[Path]) -> None:
        self.root = root
        self._ways: list[dict[str, list[Path]]] = [defaultdict(list) for _ in range(3)]
        exact, folded, short = self._ways
        recordings = set(recordings_among(files))
        for path in files:
            relative = path.relative_to(root)
            name = name_as_text(relative.as_posix())
            exact[name].append(path)
            folded[_folded(name)].append(path)
            if path in recordings:
                bare = relative.with_name(plain_stem(path))
                for spelling in {bare.as_posix(), bare.name, path.name, f"{root.name}/{name}"}:
                    short[_folded(name_as_text(spelling))].append(path)

    def find(self, written: str, place: str) -> Path:
        name = written.replace("\\", "/").removeprefix("./").removeprefix(f"{self.root.as_posix()}/")
        if name.startswith(ELSEWHERE):
            while "/" in name and _folded(name) not in self._ways[1]:
                name = name.partition("/")[2]
        for way, key in zip(self._ways, (name, _folded(name), _folded(name)), strict=True):
            if len(found := way.get(key, [])) == 1:
                return found[0]
            if found:
                both = " and ".join(path.relative_to(self.root).as_posix() for path in found[:2])
                raise InputError(f"{place}: '{written}' could mean {both}. Write its path in full.")
        if name.lower().endswith(ANNOTATED):
            return self.find(name.rpartition("/")[2].rpartition(".")[0], place)
        raise InputError(
            f"{place}: there is no file '{written}' in {self.root}. Give its path from that folder."
        )


def named_by_results(files: Sequence[Path]) -> set[str]:
    """The real paths of the recordings whose results are among `files`."""
    named: set[str] = set()
    for path in (path for path in files if path.name == "profile.json"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            profile = json.loads(path.read_bytes())
            named.update(map(os.path.realpath, profile["files"]))
            named.update(map(os.path.realpath, profile["stamp"]["files"]))
    return named


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
