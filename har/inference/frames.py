"""Labels as the DataFrames that Python's callers get."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from har.errors import warn
from har.inference.timeline import MARKS, UNKNOWN, Timeline
from har.inference.wall_clock import WallClock
from har.saved.conform import without_direction
from har.saved.forward import Arrays, judged, strangeness, with_unknown
from har.saved.model import SavedModel
from har.saved.rules import Rules
from har.signals.repetitions.description import COMPARED, ExerciseSet

SET_COLUMNS = {
    "start_s": float,
    "end_s": float,
    "predicted": "str",
    "repetitions": int,
    "seconds_per_repetition": float,
    "range_of_motion_deg": float,
    "likeness": float,
    "sensor": "str",
}


def rows_frame(classes: Sequence[str], timeline: Timeline, clock: WallClock, rules: Rules) -> pd.DataFrame:
    columns = {
        "start_s": timeline.start_s,
        "time": clock.local(timeline.start_s),
        "predicted": names_of(classes, timeline.label),
        "confidence": timeline.probabilities.max(axis=1),
        "steps": timeline.steps,
    }
    return pd.DataFrame(columns | _scores(classes, timeline.probabilities, timeline.novelty, rules))


def windows_frame(model: SavedModel, windows: Arrays, rules: Rules) -> pd.DataFrame:
    """Windows that the user has cut are labelled one by one."""
    spreads_g = [
        each.in_g(windows[name]).std(axis=2).max(axis=1)
        for name, each in model.accelerometers(windows).items()
    ]
    spread_g = np.max(spreads_g, axis=0) if spreads_g else np.full(len(next(iter(windows.values()))), np.nan)
    found, unknown, novelty = judged(model, windows, spread_g, rules.novelty)
    novelty = strangeness(with_unknown(found, unknown), novelty)
    for name in model.oriented:
        if name in windows and windows[name].shape[1] == model.sensors[name].width:
            warn(
                f"Windows that are cut do not show how {name} is worn. {without_direction(model)} "
                "Give the whole recording, with rate_hz=."
            )
    label = np.where((novelty > 1) & rules.unknown, UNKNOWN, found.argmax(axis=1))
    columns = {"predicted": names_of(model.classes, label), "confidence": found.max(axis=1)}
    return pd.DataFrame(columns | _scores(model.classes, found, novelty, rules))


def sets_frame(sets: Sequence[ExerciseSet], compared: bool = False) -> pd.DataFrame:
    """`spans_s` holds each repetition's start and end. A reference or a mat adds columns after it."""
    more = [*(COMPARED if compared else ()), *(["left_share"] if any(one.pressure for one in sets) else [])]
    columns = SET_COLUMNS | dict.fromkeys(more, float)
    frame = pd.DataFrame([one.figures() for one in sets], columns=list(columns)).astype(columns)
    frame.insert(len(SET_COLUMNS), "spans_s", pd.Series([one.spans_s for one in sets], dtype=object))
    return frame


def names_of(classes: Sequence[str], label: np.ndarray) -> Any:
    return pd.array(np.array([*classes, *MARKS], object)[label], "str")


def _scores(classes: Sequence[str], found: np.ndarray, novelty: np.ndarray, rules: Rules) -> dict[str, Any]:
    shares = {f"p_{name}": column for name, column in zip(classes, found.T, strict=True)}
    return {"novelty": novelty, **shares} if rules.novelty else shares
