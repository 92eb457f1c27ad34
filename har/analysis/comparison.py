"""A comparison of runs, as DataFrames."""

import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from har.analysis.entries import Entry, entries_of
from har.analysis.runs import Run, find_runs, read_run
from har.analysis.sections import Section, sections_of
from har.analysis.statistics import METRICS, interval
from har.errors import InputError, InputWarning
from har.evaluation.scores import accuracy, macro_f1

Folder = str | os.PathLike[str]


class Comparison(NamedTuple):
    """`results` has one row per entry, and `comparisons` one per pair of entries and metric."""

    results: pd.DataFrame
    comparisons: pd.DataFrame


def compare(runs: Folder | Iterable[Folder]) -> Comparison:
    """Rank runs and test their differences: the tables of `har report`, with nothing written.

    `runs` is a run's folder, a folder that holds runs, or several of either.
    """
    return comparison_of(sections_of(entries_of(read_runs(runs))))


def read_runs(paths: Folder | Iterable[Folder]) -> list[Run]:
    """The runs under `paths` that have something to score."""
    runs = [read_run(run) for run in find_runs([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not any(run.outcomes for run in runs):
        raise InputError(f"{runs[0].folder} has no finished fold. Repeat the command that made the run.")
    for run in runs:
        if not run.outcomes:
            warnings.warn(
                f"{run.folder} has no finished fold, so it is left out.", InputWarning, stacklevel=2
            )
    return [run for run in runs if run.outcomes]


def comparison_of(sections: Sequence[Section]) -> Comparison:
    pairs = [section.comparisons for section in sections if len(section.comparisons)]
    rows = [
        {"section": section.number, "rank": rank, **result_of(entry)}
        for section in sections
        for rank, entry in enumerate(section.entries, start=1)
    ]
    return Comparison(pd.DataFrame(rows), pd.concat(pairs or [sections[0].comparisons], ignore_index=True))


def result_of(entry: Entry) -> dict[str, Any]:
    """As in `summary.json`, `macro_f1` and `accuracy` pool windows; `subject_…` average over people."""
    outcomes, seeds = entry.outcomes, entry.seed_means
    row: dict[str, Any] = {"name": entry.label}
    row |= {group: entry.settings.get(f"{group}.name") for group in ("data", "model", "features")}
    row |= {"head": entry.head, "seeds": len(seeds), "subjects": len(entry.scores)}
    row["windows"] = outcomes[0].windows
    for metric in METRICS:
        names = (f"subject_{metric}{part}" for part in ("", "_low", "_high"))
        row |= zip(names, (entry.scores[metric].mean(), *interval(entry.scores[metric])), strict=True)
    return row | {
        "seed_sd": np.std(seeds, ddof=1) if len(seeds) > 1 else np.nan,
        "macro_f1": np.mean([macro_f1(outcome.confusion) for outcome in outcomes]),
        "accuracy": np.mean([accuracy(outcome.confusion) for outcome in outcomes]),
        "worst_subject": entry.macro_f1.idxmin(),
        "worst_macro_f1": entry.macro_f1.min(),
        "calibration_error": np.mean([outcome.calibration_error for outcome in outcomes]),
        **entry.costs,
        "simulated": "simulated" in entry.marks,
        "quick": "quick" in entry.marks,
        "complete": "incomplete" not in entry.marks,
        "subject_independent": "subject-dependent" not in entry.marks,
        "notes": " ".join(entry.notes),
        "runs": "; ".join(str(run.folder) for run in entry.runs),
    }
