"""What a report keeps of a predictions table, so that many runs fit in memory."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from har.errors import InputError
from har.evaluation.predictions import classes_of
from har.evaluation.scores import confusion_of, subject_scores

BINS = 10


@dataclass(frozen=True, eq=False)
class Outcome:
    """One head of one run.

    `subjects` has `windows`, `accuracy` and `macro_f1`, by subject. `confusion` is `(true, predicted)`.
    `reliability` is `(3, BINS)`: for each band of confidence, its windows, their summed confidence, and
    how many of them were right.
    """

    classes: tuple[str, ...]
    subjects: pd.DataFrame
    confusion: np.ndarray
    reliability: np.ndarray

    @property
    def windows(self) -> int:
        return int(self.confusion.sum())

    @property
    def calibration_error(self) -> float:
        """The expected calibration error: the gap between confidence and accuracy, averaged over windows."""
        windows, confidence, right = self.reliability
        return float(np.abs(confidence - right).sum() / windows.sum())


def outcomes_of(predictions: pd.DataFrame, source: Path) -> dict[str, Outcome]:
    """One outcome per head, in the table's order."""
    classes = classes_of(predictions)
    columns = [f"p_{name}" for name in classes]
    if len(predictions) and (fault := _fault(predictions, classes, columns)):
        raise InputError(f"{source} is damaged ({fault}). Repeat the command that made the run.")
    outcomes = {}
    for head, rows in predictions.groupby("head", sort=False):
        confidence = rows[columns].to_numpy(float).max(axis=1)
        right = rows["label"].to_numpy() == rows["predicted"].to_numpy()
        band = np.clip((confidence * BINS).astype(int), 0, BINS - 1)
        reliability = np.array([np.bincount(band, weights, BINS) for weights in (None, confidence, right)])
        subjects = subject_scores(rows).sort_index()
        outcomes[str(head)] = Outcome(tuple(classes), subjects, confusion_of(rows), reliability)
    return outcomes


def _fault(predictions: pd.DataFrame, classes: list[str], columns: list[str]) -> str | None:
    if predictions.columns.has_duplicates:
        return "a column is repeated"
    for column in ("label", "predicted"):
        if unknown := set(predictions[column].unique()) - set(classes):
            return f"the class '{min(unknown)}' has no column of probabilities"
    for column in ("fold", *columns):
        values = predictions[column]
        if not pd.api.types.is_numeric_dtype(values) or not np.isfinite(values).all():
            return f"the column {column} holds something other than numbers"
    return None
