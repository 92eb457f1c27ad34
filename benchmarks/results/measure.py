"""Running the commands of the rows that have no score yet."""

import hashlib
import json
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from filelock import FileLock

from benchmarks.results import table
from har.evaluation import scores
from har.evaluation.predictions import read_table

RESAMPLES = 2000


def measure(runs: Path, containing: str, overrides: Sequence[str]) -> None:
    """Scores are written as each command ends, and runs resume, so this can be stopped at any time."""
    runs.mkdir(parents=True, exist_ok=True)
    waiting = (row for row in table.read() if not row["score"] and containing in ",".join(row.values()))
    for command in dict.fromkeys(row["command"] for row in waiting):
        folder = folder_of(runs, command).resolve()
        print(f"har {command}", flush=True)
        arguments = [sys.executable, "-m", "har", *shlex.split(command), f"out={folder}", *overrides]
        if subprocess.run(arguments, cwd=runs, check=False).returncode == 0:
            with FileLock(runs / ".table.lock"):
                record(command, folder)


def folder_of(runs: Path, command: str) -> Path:
    return runs / hashlib.sha256(command.encode()).hexdigest()[:12]


def record(command: str, folder: Path) -> None:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["simulated"] or summary["quick"] or not summary["complete"]:
        raise ValueError(f"{folder} is simulated, quick or incomplete, and so gives no result.")
    table.write([row | scored(row, folder) if row["command"] == command else row for row in table.read()])


def scored(row: table.Row, folder: Path) -> table.Row:
    """The pooled score, its 95% interval from resampling whole subjects, and each subject's own score."""
    predictions = read_table(folder / "predictions.csv")
    metric = getattr(scores, row["metric"])
    people = predictions[predictions["head"] == row["head"]].groupby("subject")
    counts = np.stack([scores.confusion_of(windows) for _, windows in people])
    draws = np.random.default_rng(0).integers(len(counts), size=(RESAMPLES, len(counts)))
    low, high = np.percentile([metric(counts[drawn].sum(axis=0)) for drawn in draws], [2.5, 97.5])
    return {
        "score": f"{metric(counts.sum(axis=0)):.5f}",
        "low": f"{low:.4f}",
        "high": f"{high:.4f}",
        "subjects": " ".join(f"{metric(own):.4f}".lstrip("0") for own in counts),
    }
