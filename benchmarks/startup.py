"""How soon the commands that train nothing answer."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.processes import seconds

COMMANDS = {"train --help": 0, "list": 0, "train modle=svm": 2}


def measure(scratch: Path) -> Iterator[dict[str, Any]]:
    baseline_s = min(seconds("-c", "import lightning") for _ in range(2))
    for command, status in COMMANDS.items():
        har_s = min(seconds("-m", "har", *command.split(), status=status) for _ in range(3))
        row = {
            "work": f"har {command}",
            "baseline_s": baseline_s,
            "har_s": har_s,
            "ratio": baseline_s / har_s,
        }
        yield row | {"note": "against importing Lightning; the best of three"}
