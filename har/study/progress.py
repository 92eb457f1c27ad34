"""What a run prints while it works, and when it is done."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from har.evaluation.predictions import read_table
from har.evaluation.scores import subject_scores
from har.study.workers import Failure

HEARTBEAT_S = 30


class Progress:
    """On a terminal, a line that is redrawn. In a log, a line now and then."""

    def __init__(self, tasks: int, quiet: bool) -> None:
        self.tasks, self.quiet, self.ended = tasks, quiet, 0
        self.epochs: dict[str, str] = {}
        self.started = self.printed = time.monotonic()
        self.redraws = sys.stdout.isatty() and not quiet

    def say(self, line: str) -> None:
        if not self.quiet:
            print(f"\r\x1b[K{line}" if self.redraws else line, flush=True)
            self.printed = time.monotonic()

    def on_epoch(self, name: str, epoch: int, epochs: int) -> None:
        self.epochs[name] = f"{name}: epoch {epoch}/{epochs}"
        status = f"{self._count()} {', '.join(list(self.epochs.values())[:3])}"
        if self.redraws:
            print(f"\r\x1b[K{status}", end="", flush=True)
        elif time.monotonic() - self.printed > HEARTBEAT_S:
            self.say(status)

    def on_end(self, name: str, failure: Failure | None) -> None:
        self.epochs.pop(name, None)
        self.ended += 1
        self.say(f"{self._count()} {name} {'FAILED' if failure else 'done'}")

    def _count(self) -> str:
        minutes, seconds = divmod(round(time.monotonic() - self.started), 60)
        return f"[{self.ended}/{self.tasks} {minutes}:{seconds:02}]"


def show_results(folder: Path, summary: Mapping[str, Any]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if summary["scores"]:
        tables = [_by_subject(folder), _overall(summary["scores"])]
        # A table with many heads is better wider than the terminal than cut short.
        console.width = max(console.width, 30 + sum(len(head) + 3 for head in summary["scores"]))
        console.print(*tables)
    for caveat in _caveats(summary):
        console.print(caveat, style="yellow", soft_wrap=True)
    if (folder / "model").is_dir():
        print(f"Model: {folder / 'model'}")
    if (folder / "report.html").exists():
        print(f"Report: {folder / 'report.html'}")


def _by_subject(folder: Path) -> Table:
    heads = read_table(folder / "predictions.csv").groupby("head", sort=False)
    scores = {str(head): subject_scores(rows) for head, rows in heads}
    first = next(iter(scores.values()))
    single = len(scores) == 1
    columns = {"accuracy": first["accuracy"], "macro-F1": first["macro_f1"]}
    columns = columns if single else {head: table["macro_f1"] for head, table in scores.items()}
    table = Table("subject", "windows", *columns, title="Per subject" if single else "Macro-F1 per subject")
    for subject, windows in first["windows"].items():
        table.add_row(
            Text(str(subject)), str(windows), *(f"{column[subject]:.3f}" for column in columns.values())
        )
    return table


def _overall(scores: Mapping[str, Any]) -> Table:
    table = Table("head", "accuracy", "macro-F1", "mean over subjects [95% interval]", title="Overall")
    for head, score in scores.items():
        mean, (low, high) = score["subject_mean"]["macro_f1"], score["subject_mean"]["macro_f1_ci95"]
        table.add_row(
            head,
            f"{score['accuracy']:.3f}",
            f"{score['macro_f1']:.3f}",
            f"{mean:.3f} [{low:.3f}, {high:.3f}]",
        )
    return table


def _caveats(summary: Mapping[str, Any]) -> list[str]:
    folds = summary["folds"]
    marks = {
        f"Incomplete: {folds['done']} of {folds['total']} folds have finished.": not summary["complete"],
        "Simulated data: these scores say nothing about real people.": summary["simulated"],
        "Quick budget: few epochs and windows, so these scores are not the method's.": summary["quick"],
        "Subject-dependent: one person's windows are on both sides, which flatters the scores.": not summary[
            "subject_independent"
        ],
    }
    return [mark for mark, applies in marks.items() if applies] + list(summary["notes"])
