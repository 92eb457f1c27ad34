"""Each recording's timeline: that of its results, or one that `har predict` makes in the background."""

import os
import shutil
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from har.data.cache import cache_home, digest, stamp
from har.outputs.folder import TIMELINE, read_profile
from har.processes import usable_cores
from har.review.catalogue import Entry, cohort_rows
from har.review.commands import Commands, ModelChoice, reading_flags
from har.review.predicted import Results
from har.saved.storage import DESCRIPTION
from har.text import encodable

# A command takes seconds to start, so small files share one. One that the user opens waits for no more.
BATCH_BYTES, BATCH_FILES = 100 * 10**6, 100


class Labelling:
    """Recordings are known by their numbers in `entries`. `version` changes with any of their results."""

    def __init__(self, entries: Sequence[Entry], commands: Commands) -> None:
        self._entries, self._commands = entries, commands
        self.results: dict[int, Results] = {}
        self.failures = {number: entry.failure for number, entry in enumerate(entries) if entry.failure}
        self.models: dict[int, ModelChoice] = {}
        self.waiting: dict[int, ModelChoice] = {}
        self.version, self.wanted = 0, 0
        self._lock, self._working = threading.Lock(), False
        for number, entry in enumerate(entries):
            if entry.results and (found := _results_in(entry.results)):
                self.results[number] = found

    def use(self, model: ModelChoice, numbers: Iterable[int]) -> None:
        """A recording keeps its timeline until the new one is there."""
        with self._lock:
            for number in numbers:
                if found := self._kept(model, number):
                    self._done(number, model, found)
                else:
                    self.waiting[number] = model
            self.version += 1
            if self.waiting and not self._working:
                self._working = True
                threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while batch := self._next_batch():
            model, numbers = batch
            try:
                failures = self._label(model, numbers)
            except OSError as error:
                failures = dict.fromkeys(
                    numbers, f"Its timeline cannot be kept in {cache_home()} ({error.strerror})."
                )
            with self._lock:
                for number in (number for number in numbers if self.waiting.get(number) == model):
                    self._done(number, model, self._kept(model, number), failures[number])
                self.version += 1

    def _next_batch(self) -> tuple[ModelChoice, list[int]] | None:
        with self._lock:
            if not self.waiting:
                self._working = False
                return None
            first = self.wanted if self.wanted in self.waiting else next(iter(self.waiting))
            model, options = self.waiting[first], self._entries[first].options
            numbers: list[int] = []
            size = 0
            for number in dict.fromkeys([first, *self.waiting]):
                if self.waiting[number] == model and self._entries[number].options == options:
                    with suppress(OSError):
                        size += self._entries[number].path.stat().st_size
                    if numbers and (size > BATCH_BYTES or len(numbers) == BATCH_FILES):
                        break
                    numbers.append(number)
            return model, numbers

    def _label(self, model: ModelChoice, numbers: Sequence[int]) -> dict[int, str]:
        """Return what each recording is told if it has no results."""
        entries = [self._entries[number] for number in numbers]
        files = [str(entry.path) for entry in entries]
        with TemporaryDirectory(dir=_made(cache_home() / "review"), ignore_cleanup_errors=True) as scratch:
            flags = [
                "-o",
                scratch,
                f"--jobs={max(min(usable_cores() - 1, 4), 1)}",
                *reading_flags(entries[0].options),
            ]
            failure = self._commands.run(["predict", *model.arguments, *files, *flags])
            rows = {row["file"]: row for row in cohort_rows(Path(scratch))}
            for number, file in zip(numbers, files, strict=True):
                if results := rows.get(encodable(file), {}).get("results"):
                    shutil.rmtree((place := self._place(model, number)).parent, ignore_errors=True)
                    Path(scratch, results).rename(_made(place.parent) / place.name)
        return {
            number: rows.get(encodable(file), {}).get("message") or failure
            for number, file in zip(numbers, files, strict=True)
        }

    def _done(self, number: int, model: ModelChoice, results: Results | None, failure: str = "") -> None:
        self.waiting.pop(number, None)
        self.failures.pop(number, None)
        if results:
            self.results[number], self.models[number] = results, model
        else:
            self.failures[number] = (
                failure or "It changed while it was being labelled. Start har review again."
            )

    def _kept(self, model: ModelChoice, number: int) -> Results | None:
        return _results_in(self._place(model, number))

    def _place(self, model: ModelChoice, number: int) -> Path:
        entry = self._entries[number]
        version = digest(
            [
                stamp([entry.path, model.folder / DESCRIPTION]),
                reading_flags(entry.options),
                metadata.version("har"),
            ]
        )
        return cache_home() / "review/timelines" / digest([str(entry.path), str(model.folder)]) / version


def _results_in(folder: Path) -> Results | None:
    profile = read_profile(folder)
    return Results.of(folder, profile) if profile and os.path.isfile(folder / TIMELINE) else None


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder
