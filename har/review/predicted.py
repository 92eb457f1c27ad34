"""What a model said of a recording, from the files that `har predict` wrote."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from har.data.cache import stamp
from har.errors import InputError
from har.outputs.doubts import MIN_DAYS, doubts_of
from har.outputs.folder import TIMELINE
from har.readers.table.typed import INERT
from har.signals.means import means_by

GAP = "gap"
COLUMNS = {
    "start_s": pa.float64(),
    "predicted": pa.string(),
    "confidence": pa.float64(),
    "steps": pa.float64(),
}
# Narrower boxes cannot be seen.
PIXELS_TO_A_BOX = 3


@dataclass(frozen=True)
class Predicted:
    """A row stands for the time around its window's middle. `label` is an index into `names`.

    `confidence` is NaN where a row has no class, and `steps` without an accelerometer.
    """

    from_s: np.ndarray
    to_s: np.ndarray
    label: np.ndarray
    confidence: np.ndarray
    steps: np.ndarray
    names: Sequence[str]

    @classmethod
    def read(cls, results: Path, window_s: float | None) -> "Predicted":
        """Results from before har 0.4 do not give `window_s`."""
        try:
            table = csv.read_csv(
                results / TIMELINE,
                convert_options=csv.ConvertOptions(column_types=COLUMNS, include_columns=list(COLUMNS)),
            )
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{results / TIMELINE} cannot be read ({error}). Run har predict again."
            ) from None
        coded = table["predicted"].combine_chunks().dictionary_encode()
        names = [INERT.sub("", name) for name in coded.dictionary.to_pylist()]
        start_s, confidence, steps = (table[name].to_numpy() for name in ("start_s", "confidence", "steps"))
        return cls.of(start_s, coded.indices.to_numpy(), confidence, steps, names, window_s)

    @classmethod
    def of(
        cls,
        start_s: np.ndarray,
        label: np.ndarray,
        confidence: np.ndarray,
        steps: np.ndarray,
        names: Sequence[str],
        window_s: float | None,
    ) -> "Predicted":
        """From the columns of a timeline."""
        kept = (np.array(names, object)[label] != GAP) | np.isfinite(confidence)
        start_s = start_s[kept]
        step_s = float(np.median(np.diff(start_s))) if len(start_s) > 1 else window_s or 1.0
        from_s = start_s + ((window_s or step_s) - step_s) / 2
        to_s = np.append(from_s[1:], np.inf)
        to_s = np.where(to_s - from_s < 1.5 * step_s, to_s, from_s + step_s)
        return cls(from_s, to_s, label[kept], confidence[kept], steps[kept], names)

    def main_class(self, from_s: float, to_s: float) -> tuple[str, float] | None:
        """The class that fills most of that time, and its share. None if sleep or another mark fills more."""
        rows = self._rows(from_s, to_s)
        lengths_s = np.minimum(self.to_s[rows], to_s) - np.maximum(self.from_s[rows], from_s)
        if not len(lengths_s):
            return None
        filled_s = np.bincount(self.label[rows], lengths_s)
        is_class = np.isfinite(self.confidence[rows][self.label[rows] == filled_s.argmax()]).any()
        return (
            (self.names[int(filled_s.argmax())], float(filled_s.max() / lengths_s.sum()))
            if is_class
            else None
        )

    def run_at(self, at_s: float) -> tuple[float, float] | None:
        """The unbroken time around `at_s` that has one label."""
        row = int(np.searchsorted(self.to_s, at_s, "right"))
        if row == len(self.label) or at_s < self.from_s[row]:
            return None
        bounds = np.append(_run_starts(self.label, self.from_s, self.to_s), len(self.label))
        run = np.searchsorted(bounds, row, "right")
        return float(self.from_s[bounds[run - 1]]), float(self.to_s[bounds[run] - 1])

    def view(self, from_s: float, to_s: float, columns: int) -> dict[str, Any]:
        """Boxes of confidence and of steps a minute, and the runs of one label. Crowded rows share a box."""
        rows, boxes = self._rows(from_s, to_s), columns // PIXELS_TO_A_BOX + 1
        left_s, right_s, label = self.from_s[rows], self.to_s[rows], self.label[rows]
        confidence, rate = self.confidence[rows], 60 * self.steps[rows] / (right_s - left_s)
        if len(label) > boxes:
            _, firsts, box = np.unique(
                left_s // ((to_s - from_s) / boxes), return_index=True, return_inverse=True
            )
            votes = np.bincount(box * len(self.names) + label, minlength=len(firsts) * len(self.names))
            left_s, right_s = left_s[firsts], np.maximum.reduceat(right_s, firsts)
            label = votes.reshape(len(firsts), -1).argmax(axis=1)
            confidence, rate = means_by(box, confidence, len(firsts)), means_by(box, rate, len(firsts))
        firsts = _run_starts(label, left_s, right_s)
        lasts = np.append(firsts[1:], len(label))[: len(firsts)] - 1
        return {
            "left_s": left_s.round(3).tolist(),
            "right_s": right_s.round(3).tolist(),
            "confidence": np.nan_to_num(confidence).round(3).tolist(),
            "steps": np.nan_to_num(rate).round(1).tolist(),
            "runs": [
                [float(left_s[a]), float(right_s[b]), self.names[int(label[a])]]
                for a, b in zip(firsts, lasts, strict=True)
            ],
        }

    def _rows(self, from_s: float, to_s: float) -> slice:
        return slice(np.searchsorted(self.to_s, from_s, "right"), np.searchsorted(self.from_s, to_s))


def _run_starts(label: np.ndarray, from_s: np.ndarray, to_s: np.ndarray) -> np.ndarray:
    goes_on = (label[1:] == label[:-1]) & (from_s[1:] - to_s[:-1] < 1e-3)
    return np.flatnonzero(np.append(True, ~goes_on))[: len(label)]


@dataclass(frozen=True)
class Results:
    """What the page needs of a recording's profile. `model` is a ready model's version, if not adapted."""

    folder: Path
    model: str
    window_s: float | None
    classes: Sequence[str]
    ambulatory: Sequence[str]
    sedentary: Sequence[str]
    doubts: Sequence[str]

    @property
    def version(self) -> str:
        """Changes if `har predict` writes them again."""
        return stamp([self.folder / TIMELINE])

    @classmethod
    def of(cls, folder: Path, profile: Mapping[str, Any]) -> "Results | None":
        """None if they are still being written."""
        if not profile["days"]:
            return None
        model, settings, summary = profile["model"], profile["settings"], profile.get("summary")
        doubts = [*filter(None, [profile.get("outdated")]), *profile.get("warnings", ())]
        # Valid days and calibration are expected only of a recording that was meant to last for days.
        if summary:
            is_long = summary["days"] > 2
            not_calibrated = is_long and settings["calibration"] and not profile["calibration"]["applied"]
            doubts += doubts_of(summary, not_calibrated, settings["sleep"], MIN_DAYS if is_long else 0)
        version = "" if model.get("adapted") else model.get("version") or ""
        return cls(
            folder,
            version,
            model.get("window_s"),
            model["classes"],
            settings["ambulatory"],
            settings["sedentary"],
            doubts,
        )
