"""What a run's folds hold besides predictions. A report does without any of it that is absent or damaged."""

import csv
import json
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from har.analysis.outcomes import outcomes_of
from har.analysis.runs import Run
from har.errors import InputError, InputWarning
from har.evaluation.predictions import read_table

T = TypeVar("T")
COSTS = ("parameters", "train_s", "predict_ms_per_window")
CURVES = ("epoch", "train_loss", "validation_loss", "validation_macro_f1")


def read_each(paths: Iterable[Path], read: Callable[[Path], T]) -> list[T]:
    """What `read` makes of those files that exist and are sound."""
    found = []
    for path in filter(Path.exists, paths):
        try:
            found.append(read(path))
        except InputError as error:
            warnings.warn(f"{error} The report does without it.", InputWarning, stacklevel=2)
        except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
            message = f"{path} is damaged ({error}). The report does without it."
            warnings.warn(message, InputWarning, stacklevel=2)
    return found


def fold_files(runs: Sequence[Run], name: str) -> list[Path]:
    return [fold / name for run in runs for fold in run.folds]


def costs(runs: Sequence[Run]) -> dict[str, float]:
    """Each of `COSTS`, averaged over folds; NaN where no fold gives it."""

    def read(path: Path) -> np.ndarray:
        fold = json.loads(path.read_text(encoding="utf-8"))
        return np.array([fold.get(key) for key in COSTS], dtype=float)

    table = pd.DataFrame(read_each(fold_files(runs, "fold.json"), read), columns=list(COSTS), dtype=float)
    return table.mean().to_dict()


def read_curve(path: Path) -> np.ndarray:
    """`(epochs, CURVES)`, with NaN for what was not measured."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [
            [float(row["epoch"]), *(float(row.get(key) or "nan") for key in CURVES[1:])]
            for row in csv.DictReader(file)
        ]
    return np.array(rows).reshape(-1, len(CURVES))


def curves(runs: Sequence[Run]) -> list[np.ndarray]:
    return [curve for curve in read_each(fold_files(runs, "curves.csv"), read_curve) if len(curve)]


def withheld(runs: Sequence[Run]) -> pd.DataFrame:
    """Macro-F1 `(subject, sensor left out)`, averaged over seeds."""
    seeds = []
    for run in runs:
        if tables := read_each(fold_files([run], "withheld.csv"), read_table):
            outcomes = outcomes_of(pd.concat(tables), run.folder / "folds" / "*" / "withheld.csv")
            seeds.append(pd.DataFrame({name: each.subjects["macro_f1"] for name, each in outcomes.items()}))
    return pd.concat(seeds).groupby(level=0).mean() if seeds else pd.DataFrame()


def attention(runs: Sequence[Run]) -> pd.DataFrame:
    """Attention's mean weight `(class, sensor)` over test windows."""

    def read(path: Path) -> pd.DataFrame:
        return read_table(path, required=("label",)).set_index("label").astype(float)

    if not (tables := read_each(fold_files(runs, "attention.csv"), read)):
        return pd.DataFrame()
    return pd.concat(tables).groupby(level=0).mean().rename(columns=lambda name: name.removeprefix("w_"))
