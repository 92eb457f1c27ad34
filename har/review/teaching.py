"""Adapting the model to the labels so far, as a job that the page can follow."""

import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from har.errors import InputError
from har.readers import ReadOptions
from har.review.commands import Commands, ModelChoice, reading_flags
from har.saved.storage import NO_SCORE, read_description

MODELS = "models"
READ = re.compile(r"\[(\d+)/(\d+)\] recordings read")


@dataclass
class Lesson:
    """`facts` are those of the new model's card, which has the scores."""

    whom: str
    running: bool = True
    progress: tuple[int, int] | None = None
    warnings: list[str] = field(default_factory=list)
    failure: str = ""
    model: str = ""
    scored: bool = False
    facts: dict[str, str] = field(default_factory=dict)


class Teacher:
    """Every lesson starts from `model`, and writes a new one under `folder`."""

    def __init__(self, model: ModelChoice, folder: Path, commands: Commands) -> None:
        self.model, self._folder, self._commands = model, folder, commands
        self.lesson: Lesson | None = None
        self._lock = threading.Lock()

    def start(
        self, whom: str, flags: Sequence[str], options: ReadOptions, then: Callable[[ModelChoice], None]
    ) -> None:
        with self._lock:
            if self.lesson and self.lesson.running:
                raise InputError("The model is being taught already. Wait for that to end.")
            self.lesson = Lesson(whom)
        arguments = [*flags, "--progress", *reading_flags(options)]
        threading.Thread(target=self._teach, args=(self.lesson, arguments, then), daemon=True).start()

    def _teach(self, lesson: Lesson, flags: Sequence[str], then: Callable[[ModelChoice], None]) -> None:
        def hear(line: str) -> None:
            if found := READ.fullmatch(line):
                lesson.progress = int(found[1]), int(found[2])
            elif line.startswith("warning: "):
                lesson.warnings.append(line.removeprefix("warning: "))

        try:
            out = next(
                path
                for number in count(1)
                if not (path := self._folder / MODELS / f"taught-{number}").exists()
            )
            lesson.failure = self._commands.run(
                ["adapt", *self.model.arguments, str(self._folder), "-o", str(out), *flags], hear
            )
            if not lesson.failure:
                description = read_description(out)
                lesson.model, lesson.facts = str(out), description["adapted"]
                lesson.scored = lesson.facts.get("Held out", NO_SCORE) != NO_SCORE
                then(replace(self.model, folder=out, name=out.name, classes=description["classes"]))
        except (InputError, OSError) as error:
            lesson.failure = str(error)
        finally:
            lesson.running = False
