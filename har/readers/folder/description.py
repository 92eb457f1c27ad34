"""The settings that describe a folder, and the takes that they find in it."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from har.errors import InputError, noted_warnings, warn
from har.readers import SUFFIXES, ReadOptions
from har.readers.folder import plan
from har.readers.folder.files import (
    NOTES,
    first_few,
    is_archive,
    is_recording,
    labels_file,
    named_by_results,
    recordings_among,
    relative_names,
    scan,
    visible_files,
    warn_of_unreadable,
)
from har.readers.folder.identical import originals_of
from har.readers.folder.labels import LabelRow, read_labels
from har.readers.folder.pattern import TOKEN, Match, Pattern
from har.readers.folder.plan import Take
from har.readers.formats import plain_stem, plain_suffix


@dataclass(frozen=True)
class Description:
    """The `data` keys of the same names. `groups` is `data.columns`, where that names sensors.

    A `published` dataset's description is known to be right, so the files that it passes over are not listed.
    """

    pattern: Pattern | None = None
    groups: Mapping[str, Sequence[str | int]] | None = None
    sensors: Sequence[str] | None = None
    device: str | None = None
    labels_file: str | None = None
    labels_header: Sequence[str] | None = None
    published: bool = False


class FolderSurvey:
    """What a folder holds, as far as that shows without reading a recording."""

    def __init__(
        self, root: Path, description: Description, layout: Sequence[str], options: ReadOptions
    ) -> None:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder. Give the folder that holds the recordings.")
        self.root, self._description, self._layout, self._options = root, description, layout, options
        self.visible, self._unreadable = scan(root)

    @cached_property
    def matches(self) -> list[Match]:
        pattern = self._description.pattern
        found = pattern.matches(self.root, self.visible, not self._description.published) if pattern else []
        return [match for match in found if match.path not in self.tables] if found else []

    @cached_property
    def tables(self) -> dict[Path, dict[str, str]]:
        """The files of labels, each with the subject and recording that its path gives."""
        written, pattern = self._description.labels_file, self._description.pattern
        if written is None:
            is_needless = pattern and {"subject", "label"} <= pattern.fields
            found = None if is_needless else labels_file(self.root, self.visible)
            return {found: {}} if found else {}
        path = Path(written).expanduser()
        if path.is_file():
            return {path.resolve(): {}}
        fixed = next((at for at, part in enumerate(path.parts) if TOKEN.search(part)), len(path.parts))
        places = [(self.root, self.visible, path)]
        if 0 < fixed < len(path.parts) and (folder := Path(*path.parts[:fixed]).resolve()).is_dir():
            places.insert(0, (folder, visible_files(folder), Path(*path.parts[fixed:])))
        for root, files, rest in places:
            if not rest.is_absolute() and (
                matches := Pattern(rest.as_posix(), "data.labels_file").matches(
                    root, files, any_case=not self._description.published
                )
            ):
                return {match.path: match.fields for match in matches}
        raise InputError(
            f"data.labels_file={written} is no file, here or in {self.root}. Give its path from either."
        )

    def files(self) -> list[Path]:
        """Every file that may be read, or be warned of. A table of labels can name files of any kind."""
        if self._description.pattern:
            found = [match.path for match in self.matches]
        else:
            found = [*self.visible, *self._outside] if self.tables else recordings_among(self.visible)
        left_out = [*self._unreadable, *self._archives(), *self._unmatched()]
        if not found:
            warn_of_unreadable(self._unreadable)
        return list(dict.fromkeys([*found, *self.tables, *left_out])) if found else []

    def takes(self, needs_subjects: bool) -> list[Take]:
        pattern, root, layout = self._description.pattern, self.root, self._layout
        self._warn_of_unread()
        candidates = [path for path in self.visible if path not in self.tables]
        rows = self._rows()
        setting = self._options.spell("layout", "/".join(layout))
        table = next(iter(self.tables), root)
        why = f"are not used by {table.name}" if rows else f"are not in folders as {setting} says"
        if pattern:
            if not self.matches:
                raise pattern.no_match(root, self.visible)
            expected = [match.path for match in self.matches]
            takes = plan.from_pattern(self.matches)
        else:
            expected = recordings_among(candidates)
            takes = plan.from_layout(root, candidates, layout)
        if rows and not pattern and (not layout or (rows[0].file and self._overrules_layout(rows))):
            if layout:
                warn(f"{table} is used, and not {setting}.")
            takes = plan.from_labels(root, [*candidates, *self._outside], rows, needs_subjects)
        elif rows:
            takes = plan.with_rows(root, candidates, takes, rows)
        used = {path for take in takes for paths in take.files.values() for path in paths}
        others = [path for path in expected if path not in used and not NOTES.search(path.name)]
        if others and not (used and used <= set(self._outside)):
            warn(f"These files {why}, and are left out: {first_few(relative_names(root, others))}.")
        if not self._description.published:
            _warn_of_copies(takes)
        return plan.complete_takes(takes, None if self._description.groups else self._description.sensors)

    @cached_property
    def _outside(self) -> list[Path]:
        """A table kept with results may name their recordings, and no other file outside the folder.

        What is wrong with the tables is told when they are read for their labels.
        """
        if self._description.published or not (named := named_by_results(self.visible)):
            return []
        with suppress(InputError), noted_warnings(show=False):
            written = dict.fromkeys(row.file.replace("\\", "/") for row in self._rows())
            paths = (self.root / file for file in written if file.startswith("../"))
            return [path for path in paths if os.path.realpath(path) in named and os.path.isfile(path)]
        return []

    def _warn_of_unread(self) -> None:
        warn_of_unreadable(self._unreadable)
        if archives := self._archives():
            warn(
                f"These archives are left out: {first_few(relative_names(self.root, archives))}. "
                "Unpack them if they hold further recordings."
            )
        if (pattern := self._description.pattern) and self.matches and (unmatched := self._unmatched()):
            warn(
                f"These files do not match data.pattern={pattern.text}, or lie deeper than those that do, "
                f"and are left out: {first_few(relative_names(self.root, unmatched))}."
            )

    def _archives(self) -> list[Path]:
        return [] if self._description.published else list(filter(is_archive, self.visible))

    def _unmatched(self) -> list[Path]:
        """Recordings that the pattern passes over, but for the compressed copies of those that it takes."""
        if self._description.published or not self._description.pattern:
            return []
        taken = {_unpacked_name(match.path) for match in self.matches}
        own_suffixes = {suffix for *_, suffix in taken} - set(SUFFIXES)
        return [
            path
            for path in self.visible
            if (is_recording(path) or plain_suffix(path) in own_suffixes)
            and _unpacked_name(path) not in taken
            and path not in self.tables
            and not NOTES.match(path.name)
        ]

    def _overrules_layout(self, rows: Sequence[LabelRow]) -> bool:
        """A layout still gives the subjects to a table that has none, such as an annotation program's."""
        return rows[0].subject is not None or "subject" not in self._layout

    def _rows(self) -> list[LabelRow]:
        rows = []
        for path, fields in self.tables.items():
            said = {name: fields[name] for name in ("subject", "recording") if name in fields}
            for row in read_labels(path, self._options, self._description.labels_header):
                rows.append(replace(row, **said))  # type: ignore[arg-type]
        return rows


def _unpacked_name(path: Path) -> tuple[Path, str, str]:
    return path.parent, plain_stem(path), plain_suffix(path)


def _warn_of_copies(takes: Sequence[Take]) -> None:
    """Those within one subject. A copy under another subject is found from its samples, as it is read."""
    by_subject: dict[str | None, dict[str, list[Path]]] = defaultdict(dict)
    for take in takes:
        by_subject[take.subject][take.name] = [path for paths in take.files.values() for path in paths]
    copies = [
        f"{copy} of {original}" for own in by_subject.values() for copy, original in originals_of(own).items()
    ]
    if copies:
        warn(f"These files are copies, so their samples count twice: {first_few(copies)}. Remove them.")
