"""Running `har predict` and `har adapt`, so that the page's own process loads no model."""

import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from har.readers import FLAGS, ReadOptions
from har.readers.options import READ_AS


@dataclass(frozen=True)
class ModelChoice:
    """`name` is what the page calls it. `network` is the user's own class, if it has one."""

    folder: Path
    name: str
    classes: Sequence[str]
    network: str | None = None

    @property
    def arguments(self) -> list[str]:
        return [str(self.folder), *([f"--network={self.network}"] if self.network else [])]


def reading_flags(options: ReadOptions) -> list[str]:
    given = {name: value for name in READ_AS if (value := getattr(options, name)) is not None}
    if "columns" in given:
        given["columns"] = ",".join(map(str, given["columns"]))
    return [FLAGS(name, str(value)).replace(" ", "=", 1) for name, value in given.items()]


class Commands:
    """Keeps those that are running, so that they end with the page's server."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[str]] = set()
        self._lock, self._closed = threading.Lock(), False

    def run(self, arguments: Sequence[str], hear: Callable[[str], None] = lambda line: None) -> str:
        """`hear` is given each line of its messages. Return the cause if it fails, and otherwise nothing."""
        with self._lock:
            if self._closed:
                return "har review has been stopped."
            process = subprocess.Popen(
                [sys.executable, "-m", "har", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
            self._running.add(process)
        last = ""
        with process:
            for line in filter(None, map(str.strip, process.stderr or ())):
                hear(last := line)
        with self._lock:
            self._running.discard(process)
        if process.returncode < 0:
            return (
                f"har {arguments[0]} was stopped by signal {-process.returncode}. It may have run out of "
                "memory."
            )
        return (last.removeprefix("error: ") or f"har {arguments[0]} failed.") if process.returncode else ""

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._running:
                with suppress(OSError, subprocess.TimeoutExpired):
                    process.terminate()
                    process.wait(5)
