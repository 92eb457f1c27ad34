"""A made-up person whose day is known, and small models that recognise it."""

import tempfile
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import har
from har.evaluation.experiment import Experiment
from har.recordings.preprocessing import Preprocessing
from har.recordings.sensor import Sensor
from har.study.final import fit_final
from har.training.workplace import Workplace
from tests.toy import CLASSES, WRIST, settings, toy_windows

RATE_HZ = WRIST.rate_hz
CADENCE = {"sit": 0, "walk": 90, "run": 180}


def toy_model(*overrides, sensors=None, network=None, windows=None, **preprocessing):
    windows = windows or toy_windows(subjects=3, sensors=sensors)
    rates_hz = {name: sensor.rate_hz for name, sensor in windows.sensors.items()}
    steps = replace(Preprocessing(windows.window_s, 1.0, rates_hz), **preprocessing)
    experiment = Experiment(settings(*overrides, "trainer.max_epochs=1"), windows, network)
    with tempfile.TemporaryDirectory() as folder:
        model = fit_final(experiment, steps, Workplace(Path(folder)))
    return har.Model(**{key.name: getattr(model, key.name) for key in fields(model)})


@cache
def knn():
    """Windows of 2 s, one a second."""
    return toy_model("model=knn", "features=raw")


@cache
def slow_model():
    """Windows of 10 s at 4 Hz behind a low-pass, which would flatten ENMO if it came from them."""
    windows = toy_windows(subjects=3, sensors={"wrist": Sensor(("x", "y", "z"), 40, 4.0)})
    return toy_model("model=knn", "features=raw", windows=windows, overlap_s=0.0, lowpass_hz=1.0)


@cache
def saved_knn(folder):
    knn().save(folder / "knn")
    return folder / "knn"


def samples(*spells, rate_hz=RATE_HZ):
    """`(samples, 3)` in g, from pairs of an activity and seconds. `off` is a device on a table."""
    random, parts = np.random.default_rng(1), []
    for activity, seconds in spells:
        time_s = np.arange(round(seconds * rate_hz))[:, None] / rate_hz
        kind = CLASSES.index("sit" if activity == "off" else activity)
        rhythm = 0.3 * kind * np.sin(2 * np.pi * CADENCE[CLASSES[kind]] / 60 * time_s)
        noise = random.normal(0, 0.003 if activity == "off" else 0.05, (len(time_s), 3))
        parts.append(np.eye(3)[kind] + rhythm + noise)
    return np.concatenate(parts).round(4)


def table(*spells, start="2024-03-01 09:00:00", rate_hz=RATE_HZ):
    """With no `start`, the clock is in seconds."""
    frame = pd.DataFrame(samples(*spells, rate_hz=rate_hz), columns=list("xyz"))
    time_s = np.arange(len(frame)) / rate_hz
    stamps = np.datetime64(start or "NaT", "ms") + (1000 * time_s).round().astype("timedelta64[ms]")
    frame.insert(0, "time", np.datetime_as_string(stamps) if start else time_s)
    return frame


def write(path, *tables):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.concat(tables).to_csv(path, index=False)
    return path
