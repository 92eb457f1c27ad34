"""Running har as a user does."""

import json
import subprocess
import sys
from pathlib import Path

from har.__main__ import main

SMALL = ("data.subjects=[1,2,3]", "data.windows_per_subject=42")
TINY_NETWORK = (
    "model=dfnn",
    "model.hidden=[8]",
    "features=motion13",
    "trainer.max_epochs=2",
    "patience=null",
)


def train(*overrides):
    """In this process, on a little of the watch data."""
    return main(["train", *SMALL, *map(str, overrides)])


def command(*overrides):
    return [sys.executable, "-m", "har.train", *SMALL, *map(str, overrides)]


def train_apart(*overrides, **options):
    return subprocess.run(
        command(*overrides), capture_output=True, text=True, timeout=600, check=False, **options
    )


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def predictions(folder):
    return Path(folder, "predictions.csv").read_text()
