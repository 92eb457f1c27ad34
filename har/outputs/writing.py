"""Writing the results of one recording."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from har.charts.tables import to_csv
from har.files import atomic, write_json, write_text
from har.inference.timeline import MARKS, Timeline
from har.inference.wall_clock import WallClock
from har.measures.epochs import EPOCH_COLUMNS
from har.measures.profile import TIMELINE_COLUMNS, Profile
from har.outputs.folder import EPOCHS, PAGE, PROFILE, SETS, TIMELINE, has_columns
from har.outputs.page import render

HEADER = ",".join(TIMELINE_COLUMNS) + "\n"


class TimelineLines:
    """Rows as lines of CSV, in which a spreadsheet takes no class's name for a formula."""

    def __init__(self, classes: Sequence[str]) -> None:
        names = (*classes, *MARKS)
        self._cells = [to_csv(pd.DataFrame({"name": [name]}))[len("name\n") : -1] for name in names]

    def __call__(self, timeline: Timeline, clock: WallClock) -> Iterator[str]:
        columns = (
            timeline.start_s.round(3),
            timeline.label,
            timeline.probabilities.max(axis=1),
            np.where(np.isnan(timeline.cadence), "", timeline.steps.astype(object)),
            timeline.novelty,
        )
        rows = zip(clock.texts(timeline.start_s), *(column.tolist() for column in columns), strict=True)
        for time, start_s, label, confidence, taken, novelty in rows:
            sure = f"{confidence:.4f}" if label >= 0 else ""
            novel = "" if math.isnan(novelty) else f"{novelty:.4f}"
            yield f"{start_s},{time},{self._cells[label]},{sure},{taken},{novel}\n"


def write_results(
    folder: Path, profile: Profile, epochs: bool, stamp: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return the contents of `profile.json`. `stamp` is recorded once all else is written."""
    content, page, clock = profile.to_dict() | {"stamp": None}, render(profile), profile.prediction.clock
    # The profile comes first, as it says whose the folder is. A killed command may have left drafts.
    write_json(folder / PROFILE, content)
    for draft in folder.glob(".????????????.part.*"):
        draft.unlink(missing_ok=True)
    with atomic(folder / TIMELINE) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(HEADER)
        file.writelines(TimelineLines(profile.settings.model.classes)(profile.prediction.timeline, clock))
    if profile.settings.exercises:
        write_text(folder / SETS, to_csv(profile.sets))
    else:
        (folder / SETS).unlink(missing_ok=True)
    if epochs:
        table = profile.epochs
        write_text(folder / EPOCHS, to_csv(table.assign(time=clock.texts(table["start_s"].to_numpy()))))
    elif has_columns(folder / EPOCHS, EPOCH_COLUMNS):
        (folder / EPOCHS).unlink()
    write_text(folder / PAGE, page)
    if stamp:
        content["stamp"] = stamp
        write_json(folder / PROFILE, content)
    return content
