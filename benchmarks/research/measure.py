"""Running what the figures lack. Each is written as its run ends, and runs resume."""

import csv
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from filelock import FileLock

import har
from benchmarks.research.plan import FOLDS, GROUPS, METHODS, Planned, planned
from benchmarks.results.table import PRECISION
from har.evaluation.runs import mean_costs, read_run
from har.files import atomic

FIGURES = Path(__file__).with_name("figures.csv")
KEY = ("table", "data", "method", "seed")
COLUMNS = (*KEY, "values")

Figures = dict[tuple[str, ...], list[float]]


def read() -> Figures:
    """For a run, each subject's macro-F1. In the table `cost`, the parameters and the seconds of training."""
    with FIGURES.open(encoding="utf-8", newline="") as file:
        return {
            tuple(row[key] for key in KEY): list(map(float, row["values"].split()))
            for row in csv.DictReader(file)
        }


def _record(key: tuple[str, ...], values: list[float], runs: Path) -> None:
    with FileLock(runs / ".figures.lock"):
        figures = read() | {key: values}
        with atomic(FIGURES) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            rows = ([*own, " ".join(f"{round(x, 4):g}" for x in figures[own])] for own in sorted(figures))
            csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])


def _har(command: str, overrides: str, *words: str) -> None:
    subprocess.run(
        [sys.executable, "-m", "har", command, *shlex.split(overrides), PRECISION, *words], check=True
    )


def measure(runs: Path, matching: str, jobs: str) -> None:
    runs.mkdir(parents=True, exist_ok=True)
    for run in planned():
        if run.key not in read() and re.search(matching, "/".join(run.key)):
            folder = runs.joinpath(*run.key)
            start = [] if run.pretraining is None else [f"init={_pretrained(run, folder)}"]
            _har(
                "train",
                run.overrides,
                f"data={run.data}",
                f"seed={run.seed}",
                *start,
                f"jobs={jobs}",
                f"out={folder}",
            )
            stored = read_run(folder)
            if not stored.summary["subject_independent"]:
                raise ValueError(f"{folder} has met its test subjects, and so gives no result.")
            _record(run.key, next(iter(stored.outcomes.values())).subjects["macro_f1"].tolist(), runs)


def _pretrained(run: Planned, folder: Path) -> Path:
    out = folder.with_name(f"{folder.name}-pretrained")
    if not out.exists():
        everyone = list(dict.fromkeys(har.dataset(run.data).subjects))
        others = ",".join(f"'{name}'" for name in everyone if name not in everyone[run.seed :: FOLDS])
        _har(
            "pretrain",
            run.pretraining or "",
            f"data={run.data}",
            f"data.subjects=[{others}]",
            f"seed={run.seed}",
            f"out={out}",
        )
    return out


def cost(runs: Path) -> None:
    """One fold of `watch` for each method in turn. Nothing else should run meanwhile."""
    runs.mkdir(parents=True, exist_ok=True)
    for name, overrides in METHODS.items():
        with tempfile.TemporaryDirectory() as folder:
            _har("train", f"{GROUPS} {overrides} fold=0 jobs=1", f"out={folder}")
            costs = mean_costs([read_run(Path(folder))])
        _record(("cost", "watch", name, "0"), [costs["parameters"], costs["train_s"]], runs)
