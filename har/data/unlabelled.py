"""Windows for pretraining: all of each recording, whatever its labels say."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from har.data.load import Prepared, load
from har.data.store.build import Target
from har.datasets.unlabelled import LABEL
from har.recordings.labelling import Coverage, Labelling, labelled_windows
from har.recordings.orientation import accelerometer_of
from har.recordings.preprocessing import Preprocessing
from har.recordings.recording import Interval, Recording
from har.recordings.windowing import Cut
from har.signals.calibration import CalibrationRule

ABOUT_LABELS = (
    "classes",
    "drop",
    "either",
    "unknown",
    "rest",
    "labelling",
    "activity_windows",
    "study_windows",
)
# Still windows fill most of a day.
STILL_KEPT_EVERY = 10


def load_unlabelled(data: Mapping[str, Any], memory_gb: float) -> Prepared:
    settings = {key: value for key, value in data.items() if key not in ABOUT_LABELS}
    return load(settings, memory_gb, Target(key="unlabelled", cut=_whole, unlabelled=True))


def _whole(
    recording: Recording,
    preprocessing: Preprocessing,
    dropped: Counter[tuple[str, str]],
    _: Labelling,
    coverage: Coverage,
) -> Iterator[tuple[str, Cut]]:
    whole = replace(recording, intervals=[Interval(LABEL)], labels_by_sample=False)
    # A long file comes in pieces, whose times run on.
    first_s = min(
        (signal.time_s[0] for signal in recording.signals.values() if len(signal.time_s)), default=0
    )
    axes = {name: accelerometer_of(preprocessing.sensor(name, x)) for name, x in recording.signals.items()}
    for label, cut in labelled_windows(whole, preprocessing, dropped, Labelling(), coverage):
        still = np.full(len(cut), all(axes.values()))
        for name, own in axes.items():
            if own:
                still &= (cut.arrays[name][:, own].std(axis=2) < CalibrationRule.still_g).all(axis=1)
        kept = ~still | (np.cumsum(still) % STILL_KEPT_EVERY == 1)
        dropped["windows", f"still, and only one in {STILL_KEPT_EVERY} is kept"] += int((~kept).sum())
        arrays = {name: windows[kept] for name, windows in cut.arrays.items()}
        yield label, replace(cut, start_s=cut.start_s[kept] + first_s, arrays=arrays)
