"""Scores, from the predictions table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from har.data.windows import REST
from har.errors import InputError
from har.evaluation.predictions import REMEDY, classes_of

BINS = 10


def confusion(labels: np.ndarray, predicted: np.ndarray, classes: int) -> np.ndarray:
    """Counts `(true, predicted)`, from class indices."""
    pairs = labels.astype(np.int64) * classes + predicted
    return np.bincount(pairs, minlength=classes**2).reshape(classes, classes)


def confusion_of(predictions: pd.DataFrame) -> np.ndarray:
    return confusion(*_coded(predictions))


def confusions_by(column: str, predictions: pd.DataFrame) -> dict[Any, np.ndarray]:
    """The counts of each subject or fold, in the table's order."""
    labels, predicted, classes = _coded(predictions)
    groups = predictions.groupby(column, sort=False).indices
    return {key: confusion(labels[rows], predicted[rows], classes) for key, rows in groups.items()}


def _coded(predictions: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, int]:
    classes = pd.Index(classes_of(predictions))
    return (
        classes.get_indexer(predictions["label"]),
        classes.get_indexer(predictions["predicted"]),
        len(classes),
    )


def accuracy(counts: np.ndarray) -> float:
    return float(counts.trace() / counts.sum())


def class_f1(counts: np.ndarray) -> np.ndarray:
    """F1 per class; NaN for a class that does not occur among the true labels."""
    support = counts.sum(axis=1)
    return np.where(support > 0, 2 * counts.diagonal() / np.maximum(support + counts.sum(axis=0), 1), np.nan)


def macro_f1(counts: np.ndarray) -> float:
    """The mean over the classes that occur.

    Predicting a class that a person never did already costs recall. Counting that class's F1 as zero too
    would take a whole class's share from their score for one wrong window.
    """
    return float(np.nanmean(class_f1(counts)))


def _scores(counts: np.ndarray) -> dict[str, Any]:
    return {"windows": int(counts.sum()), "accuracy": accuracy(counts), "macro_f1": macro_f1(counts)}


def subject_scores(predictions: pd.DataFrame) -> pd.DataFrame:
    """`windows`, `accuracy` and `macro_f1`, indexed by subject, from one head's rows."""
    scores = {subject: _scores(counts) for subject, counts in confusions_by("subject", predictions).items()}
    return pd.DataFrame.from_dict(scores, orient="index").rename_axis("subject")


def fold_scores(predictions: pd.DataFrame, cv: str = "") -> list[dict[str, Any]]:
    """Each fold's scores, from one head's rows.

    `all_classes_macro_f1` is WHAR Arena's: the mean over all of the dataset's classes, where one that the
    fold lacks counts as 0. `cv` is the protocol's name.
    """
    # `har evaluate` has one fold, and its table also has the classes that only the model knows.
    classes = predictions["label"].nunique() if cv == "evaluate" else len(classes_of(predictions))
    # What `data.rest` adds is never tested.
    if cv != "evaluate" and REST in classes_of(predictions) and not (predictions["label"] == REST).any():
        classes -= 1
    return [
        {
            "fold": int(fold),
            **_scores(counts),
            "all_classes_macro_f1": float(np.nansum(class_f1(counts)) / classes),
        }
        for fold, counts in confusions_by("fold", predictions).items()
    ]


def study_scores(predictions: pd.DataFrame, left_out: bool) -> dict[str, dict[str, Any]]:
    """Each study's scores in a pool, whose subjects are named `study/subject`.

    Where every study was `left_out` in turn, a class that only one study has could not be learned.
    `shared_macro_f1` leaves out the windows of such classes.
    """
    studies: dict[str, np.ndarray] = {}
    for subject, counts in confusions_by("subject", predictions).items():
        study = subject.partition("/")[0]
        studies[study] = studies.get(study, 0) + counts
    shared = np.sum([counts.any(axis=1) for counts in studies.values()], axis=0) > 1
    scores = {}
    for study, counts in studies.items():
        known = counts * shared[:, None]
        scores[study] = _scores(counts) | {
            "shared_macro_f1": macro_f1(known) if left_out and known.any() else None
        }
    return scores


def mean_interval(values: Sequence[float] | np.ndarray, lowest: float = 0) -> tuple[float, float]:
    """The 95% interval of the mean of one value per subject. The values lie between `lowest` and 1.

    It is Student's t interval, lengthened on the side of the longer tail. That side gets twice the first
    Cornish-Fisher term for skewness, because a few subjects tend to understate a tail. The factor was chosen
    by simulation: see `benchmarks/intervals.py`.
    """
    values = np.asarray(values, dtype=float)
    count, mean = len(values), values.mean()
    if count < 2:
        return float(lowest), 1.0
    deviation, quantile, skewness = values.std(ddof=1), stdtrit(count - 1, 0.975), 0.0
    if count > 2 and deviation > 0:
        skewness = count / ((count - 1) * (count - 2)) * np.sum(((values - mean) / deviation) ** 3)
    tail = 2 * skewness * (2 * quantile**2 + 1) / (6 * np.sqrt(count))
    error = deviation / np.sqrt(count)
    low, high = mean - (quantile - min(tail, 0)) * error, mean + (quantile + max(tail, 0)) * error
    return float(max(low, lowest)), float(min(high, 1))


def summarize(predictions: pd.DataFrame, cv: str = "") -> dict[str, Any]:
    """One head's entry under `scores` in `summary.json`."""
    folds = fold_scores(predictions, cv)
    counts, subjects = confusion_of(predictions), subject_scores(predictions)
    per_class = zip(classes_of(predictions), class_f1(counts).tolist(), strict=True)
    return {
        "accuracy": accuracy(counts),
        "macro_f1": macro_f1(counts),
        "per_class_f1": {name: f1 for name, f1 in per_class if not np.isnan(f1)},
        "subject_mean": {
            "accuracy": float(subjects["accuracy"].mean()),
            "macro_f1": float(subjects["macro_f1"].mean()),
            "macro_f1_ci95": list(mean_interval(subjects["macro_f1"].to_numpy())),
        },
        "fold_mean": {
            "accuracy": float(np.mean([fold["accuracy"] for fold in folds])),
            "macro_f1": float(np.mean([fold["all_classes_macro_f1"] for fold in folds])),
        },
        "per_fold": folds,
    }


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a report keeps of one head's predictions, so that many runs fit in memory.

    `subjects` has `windows`, `accuracy` and `macro_f1`, by subject, and `folds` has `fold_scores`, by fold.
    `confusion` is `(true, predicted)`.
    `reliability` is `(3, BINS)`: for each band of confidence, its windows, their summed confidence, and
    how many of them were right. `rows` is a digest of which windows were tested, with their labels.
    """

    classes: tuple[str, ...]
    subjects: pd.DataFrame
    folds: pd.DataFrame
    confusion: np.ndarray
    reliability: np.ndarray
    rows: int

    @property
    def windows(self) -> int:
        return int(self.confusion.sum())

    @property
    def class_windows(self) -> dict[str, int]:
        """The test windows of each class that has any."""
        counts = self.confusion.sum(axis=1).tolist()
        return {name: count for name, count in zip(self.classes, counts, strict=True) if count}

    @property
    def calibration_error(self) -> float:
        """The expected calibration error: the gap between confidence and accuracy, averaged over windows."""
        windows, confidence, right = self.reliability
        return float(np.abs(confidence - right).sum() / windows.sum())


def outcomes_of(predictions: pd.DataFrame, source: Path, cv: str = "") -> dict[str, Outcome]:
    """One outcome per head, in the table's order."""
    classes = classes_of(predictions)
    columns = [f"p_{name}" for name in classes]
    if len(predictions) and (fault := _fault(predictions, classes, columns)):
        raise InputError(f"{source} is damaged ({fault}). {REMEDY}")
    outcomes = {}
    for head, rows in predictions.groupby("head", sort=False):
        confidence = rows[columns].to_numpy(float).max(axis=1)
        right = rows["label"].to_numpy() == rows["predicted"].to_numpy()
        band = np.clip((confidence * BINS).astype(int), 0, BINS - 1)
        reliability = np.array([np.bincount(band, weights, BINS) for weights in (None, confidence, right)])
        subjects = subject_scores(rows).sort_index()
        folds = pd.DataFrame(fold_scores(rows, cv)).set_index("fold").sort_index()
        tested = rows[["subject", "recording", "start_s", "label"]].astype({"start_s": float})
        digest = int(pd.util.hash_pandas_object(tested, index=False).to_numpy().sum())
        outcomes[str(head)] = Outcome(
            tuple(classes), subjects, folds, confusion_of(rows), reliability, digest
        )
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
