"""The folder's labels and exclusions. The files are the only record: each edit reads and writes them."""

import os
import shutil
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from har.data.cache import cache_home, digest, stamp
from har.errors import InputError, noted_warnings
from har.files import atomic, sync_folder
from har.readers import ReadOptions
from har.readers.folder.files import EXCLUSIONS_FILE, LABEL_FILES, FileIndex
from har.review.catalogue import Catalogue, Entry
from har.review.samples import Samples
from har.review.sheet import Conflict, Row
from har.review.spans import Exclusions, Labels, Span, SpanTable

Table = TypeVar("Table", bound=SpanTable)
Rows = Mapping[type[SpanTable], Sequence[Row]]


@dataclass(frozen=True)
class Change:
    """The rows that one edit removed from each table, and added to it."""

    removed: Rows
    added: Rows

    @property
    def undone(self) -> "Change":
        return Change(self.added, self.removed)


class Books:
    def __init__(self, catalogue: Catalogue, options: ReadOptions) -> None:
        self.folder, self._options = catalogue.folder, options
        self.entries = catalogue.entries
        inside = [entry.path for entry in catalogue.entries if not entry.written.startswith("../")]
        self._index = FileIndex(self.folder, inside)
        self._by_real = {os.path.realpath(entry.path): entry.path for entry in catalogue.entries}
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for entry in catalogue.entries:
            for name in {entry.participant, entry.name} - {""}:
                self._by_name[name].append(entry.path)
        self._read: dict[type[SpanTable], tuple[str, SpanTable]] = {}
        self._owned: dict[str, list[Path]] = {}
        self._lock = threading.RLock()

    @property
    def version(self) -> str:
        return stamp(map(self.path_of, (Labels, Exclusions)))

    def path_of(self, kind: type[SpanTable]) -> Path:
        names = LABEL_FILES if kind is Labels else (EXCLUSIONS_FILE,)
        there = {name.lower(): name for name in os.listdir(self.folder)}  # noqa: PTH208, for speed
        return self.folder / next((there[name] for name in names if name in there), names[0])

    def table(self, kind: type[Table]) -> Table:
        """As it is on disk now."""
        with self._lock:
            version = stamp([path := self.path_of(kind)])
            if self._read.get(kind, ("",))[0] != version:
                self._read[kind] = version, self._opened(kind, path)
            table = self._read[kind][1]
        assert isinstance(table, kind)
        return table

    def spans(self, kind: type[SpanTable], entry: Entry, samples: Samples) -> list[Span]:
        with noted_warnings(show=False):
            return self.table(kind).spans(entry, samples)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Keeps out this command's other requests, and other commands that have the folder open."""
        with self._lock, ExitStack() as stack:
            with suppress(OSError):  # The labels can still be saved if the cache's disk is full.
                (locks := cache_home() / "review").mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(locks / f"{digest(str(self.folder))}.lock"))
            # A file can change twice within one tick of its clock.
            self._read.clear()
            yield

    def write(
        self, change: Change, check: Callable[[SpanTable, SpanTable], None] = lambda old, new: None
    ) -> None:
        """Call within `editing`. Each new table is read back and given to `check` before any is in place."""
        emptied = []
        with ExitStack() as drafts:
            for kind in dict.fromkeys([*change.removed, *change.added]):
                old = self.table(kind)
                if old.locked:
                    raise InputError(old.locked)
                content, path = (
                    old.sheet.changed(change.removed.get(kind, ()), change.added.get(kind, ())),
                    old.path.resolve(),
                )
                if path.exists() and not os.access(path, os.W_OK):
                    raise InputError(f"{path} is read-only, so nothing was saved. Make it writable.")
                drafts.callback(sync_folder, path.parent)
                draft = drafts.enter_context(atomic(path))
                draft.write_bytes(content)
                if path.exists():
                    shutil.copymode(path, draft)
                self._read_back(old, draft, check)
                if content.decode(errors="replace").strip() == ",".join(kind.HEADER):
                    emptied.append(path)
                if self._read[kind][0] != stamp([old.path]):
                    raise Conflict(f"{path.name} was changed elsewhere at the same moment. Try again.")
        # A table of the page's own with no rows would still hide the recordings' own labels.
        for path in emptied:
            path.unlink()
        self._read.clear()

    def _read_back(self, old: SpanTable, draft: Path, check: Callable[[SpanTable, SpanTable], None]) -> None:
        try:
            check(old, self._opened(type(old), draft))
        except InputError as error:
            if str(draft) not in str(error):
                raise
            cause = str(error).replace(str(draft), str(old.path))
            raise InputError(
                f"That was not saved, since har could not read the table then. {cause}"
            ) from None

    def _opened(self, kind: type[Table], path: Path) -> Table:
        with noted_warnings(show=False):
            return kind(path, self._options, self._owners)

    def _owners(self, written: str) -> list[Path]:
        if written not in self._owned:
            try:
                found = self._by_real.get(os.path.realpath(self._index.find(written, "")))
            except InputError:
                found = self._by_real.get(os.path.realpath(self.folder / written.replace("\\", "/")))
            self._owned[written] = [found] if found else self._by_name.get(written, [])
        return self._owned[written]
