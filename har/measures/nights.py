"""The main sleeps of a timeline."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from har.inference.recording import Prediction
from har.inference.timeline import SLEEP
from har.measures.days import DAY_S, Day, night_rows_s
from har.signals.nights import NEAR_EXCLUDED_S
from har.signals.spans import clipped, total

NIGHT_KEYS = (
    "day",
    "onset",
    "wake",
    "onset_s",
    "wake_s",
    "sleep_minutes",
    "whole",
    "waso_minutes",
    "efficiency",
    "in_bed_minutes",
    "latency_minutes",
)
# A night that comes this near to an end of the recording may have gone on beyond it.
EDGE_S = 5 * 60.0
MOST_MISSING_S = 30 * 60.0


def nights_of(prediction: Prediction, first: Day) -> Iterator[dict[str, Any]]:
    """Each main sleep. It belongs to the day whose noon comes before its middle."""
    timeline, clock = prediction.timeline, prediction.clock
    length_s = timeline.end_s - timeline.begin_s
    for rows_s in night_rows_s(prediction):
        onset_s, wake_s = float(rows_s[0, 0]), float(rows_s[-1, 1])
        onset, wake = clock.texts(np.array([onset_s, wake_s]))
        middle_s = (onset_s + wake_s) / 2
        if clock.dated:
            evening = (clock.local(np.array([middle_s]))[0] - np.timedelta64(12, "h")).astype("datetime64[D]")
            number = first.number + int((evening - np.datetime64(str(first.date))).astype(int))
        else:
            number = int(onset_s // DAY_S) + 1
        in_bed_s = next(
            (span_s for span_s in prediction.in_bed_s.tolist() if span_s[0] <= middle_s < span_s[1]), None
        )
        from_s, to_s = in_bed_s or (onset_s - EDGE_S, wake_s + EDGE_S)
        near = (timeline.end_s > from_s) & (timeline.begin_s < to_s)
        missing_s = length_s[near & ~timeline.worn].sum()
        reach_s = in_bed_s or (onset_s - NEAR_EXCLUDED_S, wake_s + NEAR_EXCLUDED_S)
        is_excluded = len(clipped(prediction.excluded_s, reach_s[0], reach_s[1])) > 0
        inside = (timeline.begin_s >= onset_s) & (timeline.end_s <= wake_s)
        asleep_s, awake_s = (
            total(rows_s),
            float(length_s[inside & timeline.worn & (timeline.label != SLEEP)].sum()),
        )
        before = near & (timeline.begin_s < onset_s)
        saw_onset = in_bed_s and not near[0] and length_s[before & ~timeline.worn].sum() < EDGE_S
        yield {
            "day": number,
            "onset": onset or None,
            "wake": wake or None,
            "onset_s": round(onset_s, 3),
            "wake_s": round(wake_s, 3),
            "sleep_minutes": round(asleep_s / 60, 2),
            "whole": bool(not near[0] and not near[-1] and missing_s < MOST_MISSING_S and not is_excluded),
            "waso_minutes": round(awake_s / 60, 2),
            "efficiency": round(asleep_s / (asleep_s + awake_s), 3),
            "in_bed_minutes": in_bed_s and round((in_bed_s[1] - in_bed_s[0]) / 60, 2),
            "latency_minutes": round(max(onset_s - from_s, 0) / 60, 2) if saw_onset else None,
        }
