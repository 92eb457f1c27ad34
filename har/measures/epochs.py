"""The table of epochs: a row for each 5 s on the clock, whatever the model's window."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from har.inference.frames import names_of
from har.inference.recording import Prediction
from har.inference.timeline import GAP, NON_WEAR
from har.signals.epochs import EPOCH_S
from har.signals.nights import DAY_S
from har.signals.spans import within

EPOCH_COLUMNS = ("time", "start_s", "enmo_mg", "angle_deg", "predicted", "steps")


class ClockEpochs(NamedTuple):
    """`enmo_mg` and `angle_deg` are NaN in a gap, and without gravity."""

    start_s: np.ndarray
    enmo_mg: np.ndarray
    angle_deg: np.ndarray
    label: np.ndarray
    steps: np.ndarray


def epoch_table(prediction: Prediction, classes: tuple[str, ...]) -> pd.DataFrame:
    epochs = clock_epochs(prediction)
    columns = (
        prediction.clock.local(epochs.start_s),
        epochs.start_s.round(3),
        epochs.enmo_mg.round(2),
        epochs.angle_deg.round(2),
        names_of(classes, epochs.label),
        epochs.steps if np.isfinite(prediction.timeline.cadence).any() else np.nan,
    )
    return pd.DataFrame(dict(zip(EPOCH_COLUMNS, columns, strict=True)))


def clock_epochs(prediction: Prediction) -> ClockEpochs:
    """An epoch takes the label of the row whose middle is nearest, and the steps of those that it holds."""
    timeline, epochs = prediction.timeline, prediction.epochs
    middle_s = (timeline.start_s + timeline.end_s) / 2
    measured_s = epochs.start_s if len(epochs.start_s) else _holding(prediction)
    start_s = _with_gaps(measured_s)
    rows = np.searchsorted(start_s, epochs.start_s)
    enmo_mg, angle_deg = np.full((2, len(start_s)), np.nan)
    enmo_mg[rows] = 1000 * epochs.enmo_g
    if epochs.mean_g.shape[1] == 3:
        x, y, z = epochs.mean_g.T
        angle_deg[rows] = np.degrees(np.arctan2(z, np.hypot(x, y)))

    label = timeline.label[timeline.nearest(start_s + EPOCH_S / 2)]
    # Beyond its windows, a long gap or a stray sample must not borrow a label.
    covered_s = np.column_stack([timeline.start_s - EPOCH_S, timeline.end_s + EPOCH_S])[timeline.label != GAP]
    is_labelled = within(covered_s, start_s + EPOCH_S / 2) & np.isin(start_s, measured_s)
    holders = (np.searchsorted(start_s, middle_s, side="right") - 1).clip(min=0)
    steps = np.bincount(holders, timeline.steps, len(start_s)).astype(np.int64)
    label = np.where(within(prediction.excluded_s, start_s + EPOCH_S / 2), NON_WEAR, label)
    return ClockEpochs(start_s, enmo_mg, angle_deg, np.where(is_labelled, label, GAP), steps)


def _holding(prediction: Prediction) -> np.ndarray:
    """The epochs that hold a window, for a model that takes no acceleration with gravity."""
    rows = prediction.timeline.rows(prediction.timeline.label != GAP)
    reach = int(np.ceil((rows.end_s - rows.start_s).max() / EPOCH_S))
    times_s = np.minimum(rows.start_s[:, None] + EPOCH_S * np.arange(reach + 1), rows.end_s[:, None] - 1e-3)
    times_s = times_s.ravel()
    clock_s = prediction.clock.local(times_s).astype(np.int64) / 1000 if prediction.clock.dated else times_s
    return np.unique((times_s - clock_s % EPOCH_S).round(2))


def _with_gaps(start_s: np.ndarray) -> np.ndarray:
    """And the epochs in between. A clock can jump by years, so a gap of over a day has none."""
    steps_s = np.append(np.diff(start_s), EPOCH_S)
    counts = np.where(steps_s > DAY_S, 1, np.round(steps_s / EPOCH_S)).clip(min=1).astype(int)
    since = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return np.repeat(start_s, counts) + EPOCH_S * since
