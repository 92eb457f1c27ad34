"""`data.rest`: teaching a model of exercises what is no exercise."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from har.data.shipped import shipped
from har.data.splits import at_most
from har.data.traces import traces_of
from har.data.windows import COLUMNS, REST, Windows
from har.errors import InputError
from har.recordings.orientation import accelerometer_of
from har.recordings.recording import ACCELEROMETER
from har.signals.repetitions.rule import REPETITIONS

PLACES = ("thigh", "wrist")
# The lowest that devices use. Above it, a model could tell the studies from the exercises by their detail.
RATE_HZ = 12.5
CUT_ALIKE = ("window", "overlap", "lowpass", "max_gap", "orient", "mirror", "simulate")
# Daily life is drawn evenly by activity and by size of movement, so that turning over in bed is not lost
# among hours of lying still.
SIZES_G = (0.008, 0.016, 0.03, 0.06, 0.12, 0.25)
WINDOWS_OF_A_KIND = 90
# Against more than this many times their own windows, a few people's exercises are all taken for rest.
MOST_TIMES = 3
# A class with more than this share of still windows is a position that is held.
HELD_SHARE = 2 / 3
BATCH = 4096


def takes_daily_life(data: Mapping[str, Any]) -> bool:
    return data.get("rest") in PLACES


def like_daily_life(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """The settings by which the exercises are read: only what the studies of daily life have too."""
    return {**data, "rate": RATE_HZ, "channels": list(ACCELEROMETER)} if takes_daily_life(data) else data


def daily_life(data: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the pool that `data.rest` names."""
    alike = {key: data[key] for key in CUT_ALIKE if key in data}
    return {**shipped(f"base/rest_{data['rest']}"), **alike, "rate": RATE_HZ}


def check_rest(windows: Windows, place: str) -> None:
    if place not in PLACES:
        if REST not in windows.classes:
            raise InputError(
                f"data.rest=own needs a class called {REST}, and the data has: {', '.join(windows.classes)}. "
                "Rename one with data.classes, or take rest from daily life with data.rest=thigh or wrist."
            )
        return
    if len(windows.sensors) > 1 or not accelerometer_of(next(iter(windows.sensors.values()))):
        raise InputError(
            f"data.rest={place} needs one accelerometer, and the data has {', '.join(windows.sensors)}. "
            f"Choose the one on the {place} with data.sensors."
        )
    (some,) = windows[:: max(len(windows) // BATCH, 1)].read().values()
    if not 0.7 < (level_g := np.median(np.linalg.norm(some[:, :3], axis=1))) < 1.5:
        raise InputError(
            f"data.rest={place} needs acceleration in g, with gravity, and this reads about {level_g:.2g}. "
            "Give its unit with data.unit, or record rest yourself and use data.rest=own."
        )


def with_daily_life(own: Windows, daily: Windows) -> Windows:
    """`own`, with a sample of `daily` as its `rest`. They come from other people, and only train."""
    assert daily.activity is not None
    theirs = set(traces_of(daily))
    if shared := [name for name, traces in own.traces.items() if not theirs.isdisjoint(traces[1:])]:
        raise InputError(
            f"data.rest takes rest from {', '.join(daily.studies)}, which also hold subject {shared[0]} of "
            "this data. Its score would leak. Name the class that is rest with data.classes, and use "
            "data.rest=own."
        )
    kind = daily.activity * (len(SIZES_G) + 1) + np.searchsorted(SIZES_G, _spread_g(daily))
    daily = at_most(daily, kind, WINDOWS_OF_A_KIND, seed=0)
    ((sensor, samples),) = own.arrays.items()
    (more,) = daily.read().values()
    arrays = {sensor: np.concatenate([samples[np.arange(len(samples))], _turned(more)])}
    classes = own.classes if REST in own.classes else (*own.classes, REST)
    whole = replace(own, classes=classes, arrays=arrays, traces={**daily.traces, **own.traces})
    rest = replace(
        whole,
        rows=len(samples) + np.arange(len(daily)),
        subject=daily.subject,
        recording=daily.recording,
        start_s=daily.start_s,
        label=np.full(len(daily), classes.index(REST)),
        activity=None,
    )
    return replace(whole, rest=rest)


def taught_rest(train: Windows, daily: Windows | None, seed: int) -> Windows:
    """With some of `daily`, and with the exercises' still windows as rest.

    Those show the exercises' own device and postures, so only movement can tell an exercise from them.
    """
    rest, still = train.classes.index(REST), _spread_g(train) < REPETITIONS.least_swing_g
    shares = np.bincount(train.label, still) / np.bincount(train.label).clip(min=1)
    train = replace(train, label=np.where(still & (shares <= HELD_SHARE)[train.label], rest, train.label))
    if daily is None:
        return train
    daily = daily.sample(MOST_TIMES * len(train), seed)
    columns: dict = {name: np.concatenate([getattr(train, name), getattr(daily, name)]) for name in COLUMNS}
    return replace(train, **columns, activity=None)


def _spread_g(windows: Windows) -> np.ndarray:
    """How far each window's acceleration strays from its mean, in the sensor that moves most."""
    worn = {name: axes for name, sensor in windows.sensors.items() if (axes := accelerometer_of(sensor))}
    if not worn:
        return np.full(len(windows), np.inf)
    found = []
    for first in range(0, len(windows), BATCH):
        rows = windows.rows[first : first + BATCH]
        each = [windows.arrays[name][rows][:, axes].var(axis=2).sum(axis=1) for name, axes in worn.items()]
        found.append(np.sqrt(np.max(each, axis=0)))
    return np.concatenate(found)


def _turned(samples: np.ndarray) -> np.ndarray:
    """Each window at random, since the studies' devices were not worn as the exercises' was."""
    turns = Rotation.from_quat(np.random.default_rng(0).normal(size=(len(samples), 4))).as_matrix()
    vectors = samples.reshape(len(samples), -1, 3, samples.shape[2])
    return (turns[:, None] @ vectors).reshape(samples.shape).astype(np.float32)
