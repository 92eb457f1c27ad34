"""The shipped `data` configs as plain dicts, their recordings, and small SelfBACK folders."""

from functools import cache
from pathlib import Path

import numpy as np

from har.cli.hydra_app.config import compose_config
from har.data.settings import parse

CONF = Path(__file__).parents[2] / "conf" / "data"
NAMES = sorted(
    path.stem
    for path in CONF.glob("*.yaml")
    if not path.stem.startswith(("daily_", "varied_", "pooled", "back_exercises"))
)


@cache
def _composed(name):
    return compose_config([f"data={name}"])["data"]


def config(name, **overrides):
    data = _composed(name)
    assert set(overrides) <= set(data), "a user would need + for these"
    return data | overrides


def read_recordings(name, root, **overrides):
    """The reader's recordings, and what it left out."""
    _, reader = parse(config(name, **overrides))
    return list(reader.recordings(root)), +reader.dropped


def write_selfback(root, subjects=("026", "027"), seconds=11):
    """x is the subject's number, y the activity's, and z the time."""
    for subject in subjects:
        for number, activity in enumerate(("jogging", "walk_mod")):
            ticks = np.arange(seconds * 100)
            stamps = np.datetime64("2016-04-13T11:00:00.000") + 10 * ticks
            rows = [
                f"{str(at).replace('T', ' ')},{int(subject)},{number},{tick / 100}"
                for at, tick in zip(stamps, ticks, strict=True)
            ]
            path = root / "raw/9_class/wrist50" / activity / f"{subject}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("\n".join(["time,x,y,z", *rows, ""]))
    return root
