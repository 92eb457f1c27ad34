"""Models and recordings to export, and their C, built to be called function by function."""

import ctypes
import shutil
import subprocess
import tempfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import har
from har.datasets.watch import Watch
from har.export.c.check import stream_without_extras
from har.export.c.plan import stages_of
from har.export.c.source import Source
from har.recordings.orientation import UP
from har.recordings.recording import ACCELEROMETER
from har.recordings.sensor import Sensor
from tests.wearer import toy_model

STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic")
SANITISED = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
SENSORS = {
    "plain": Sensor(ACCELEROMETER, 40, 20.0),
    "odd": Sensor(ACCELEROMETER, 205, 50.0),
    "oriented": Sensor(ACCELEROMETER + UP, 50, 12.5),
    "gyroscope": Sensor((*ACCELEROMETER, "gyro_x", "gyro_y", "gyro_z"), 40, 20.0),
}
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
ready = cache(har.load)


@cache
def trained(overrides, sensor="plain", **preprocessing):
    return toy_model(*overrides.split(), sensors={"wrist": SENSORS[sensor]}, **preprocessing)


def small(sensor="plain", **preprocessing):
    return trained("model=dfnn model.hidden=[16] model.dropout=0", sensor, **preprocessing)


def with_defaults(model, **changes):
    return replace(model, defaults=replace(model.defaults, **changes))


@cache
def exercises():
    """Real movement: a wrist's accelerometer and gyroscope at 50 Hz, through one person's exercises."""
    watch = Watch()
    own = (one for one in watch.recordings(watch.home()) if one.subject == "2" and "side 1" in one.name)
    return np.concatenate([one.signals["watch"].values for one in own]).astype(np.float32)


def walk(seconds, rate_hz, down=(0.0, 0.6, 0.8), step_hz=1.8, seed=0):
    time_s = np.arange(round(seconds * rate_hz))[:, None] / rate_hz
    steps = np.array(down) * (1 + 0.25 * np.sin(2 * np.pi * step_hz * time_s))
    strides = np.array([0.15, 0, 0]) * np.sin(np.pi * step_hz * time_s)
    return (steps + strides + np.random.default_rng(seed).normal(0, 0.02, steps.shape)).astype(np.float32)


def day(rate_hz):
    """Stillness, walks and exercises."""
    time_s = np.arange(len(exercises())) / 50
    at_s = np.arange(0, 120, 1 / rate_hz)
    moving = np.column_stack([np.interp(at_s, time_s, axis) for axis in exercises().T[:3]])
    still = np.tile([0.1, 0.2, 0.97], (round(20 * rate_hz), 1))
    parts = [still, walk(40, rate_hz), moving, walk(30, rate_hz, (0, 0.8, 0.6), 2.1)]
    return np.concatenate(parts, dtype=np.float32)


def streamed(model, samples, rate_hz, time_s=None):
    with warnings.catch_warnings(action="ignore", category=har.InputWarning):
        stream = stream_without_extras(model, rate_hz)
        rows = pd.concat([stream.push(samples, time_s), stream.finish()])
    return rows[rows.predicted != "gap"].reset_index(drop=True)


def assert_same_rows(found, expected, tolerance=0.02):
    """Rounding may move a window across a threshold, so a few may differ."""
    assert len(found) == len(expected) > 0
    np.testing.assert_allclose(found.start_s, expected.start_s, rtol=0, atol=1e-3)
    same = (found.predicted == expected.predicted) & np.isclose(
        found.confidence, expected.confidence, rtol=0, atol=tolerance, equal_nan=True
    )
    assert same.mean() >= 0.97
    assert abs(found.steps.sum() - expected.steps.sum()) <= 0.02 * expected.steps.sum()


def write_source(model, rate_hz, folder, bits=16):
    source = Source(model, rate_hz, stages_of(model, rate_hz, bits))
    for name, text in source.files.items():
        (folder / name).write_text(text)
    return source


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=600, check=False, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


class Library:
    """Its `static` functions are exported too. `values` are the numbers of all the stages."""

    def __init__(self, model, rate_hz=50, bits=16):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self.values = write_source(model, rate_hz, folder, bits).values
            flags = ("-std=c99", *STRICT, "-Dstatic=", "-shared", "-fPIC", "-Wl,-Bsymbolic")
            run("cc", *flags, "har_model.c", "-lm", "-o", "model.so", cwd=folder)
            self._functions = ctypes.CDLL(str(folder / "model.so"))

    def __call__(self, name, *arguments, returns=ctypes.c_int):
        function = getattr(self._functions, name)
        function.restype = returns
        return function(*(x.ctypes if isinstance(x, np.ndarray) else x for x in arguments))


def floats(values):
    return np.array(values, np.float32, order="C")


def struct():
    """Zeroed memory, enough for any of the C's structures."""
    return np.zeros(1 << 17, np.float64)
