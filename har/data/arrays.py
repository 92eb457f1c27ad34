"""Windows from a user's own arrays."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from har.components import Positive, checked
from har.data.windows import Windows
from har.errors import InputError
from har.recordings.recording import ACCELEROMETER, GYROSCOPE
from har.recordings.sensor import Sensor

T = TypeVar("T")
SENSOR = "sensor"


def from_arrays(
    windows: ArrayLike | Mapping[str, ArrayLike],
    labels: ArrayLike,
    subjects: ArrayLike,
    rate_hz: float | Mapping[str, float],
    channels: Sequence[str] | Mapping[str, Sequence[str]] | None,
) -> Windows:
    """Each subject's windows count as one recording, in the order given."""
    given = windows if isinstance(windows, Mapping) else {SENSOR: windows}
    arrays = {name: _samples(name, array) for name, array in given.items()}
    names, people = _text("labels", labels), _text("subjects", subjects)
    lengths = {
        **{name: len(array) for name, array in arrays.items()},
        "labels": len(names),
        "subjects": len(people),
    }
    if len(set(lengths.values())) > 1 or not arrays:
        raise InputError(
            f"There must be one label and one subject for each window. The lengths are {lengths}."
        )
    sensors = {
        name: _sensor(array, _own(rate_hz, name), _own(channels, name)) for name, array in arrays.items()
    }
    window_s = max(sensor.window_s for sensor in sensors.values())
    start_s = np.zeros(len(people))
    for person in np.unique(people):
        start_s[people == person] = np.arange((people == person).sum()) * window_s
    classes, codes = np.unique(names, return_inverse=True)
    rows, recording = np.arange(len(codes)), np.full(len(codes), "windows")
    return Windows(sensors, tuple(classes.tolist()), arrays, rows, people, recording, start_s, codes)


def fingerprint(windows: Windows) -> str:
    digest = hashlib.sha256(repr((windows.sensors, windows.classes, windows.subject.tolist())).encode())
    for array in (windows.label, *windows.read().values()):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]


def _own(value: T | Mapping[str, T], sensor: str) -> T | None:
    return value.get(sensor) if isinstance(value, Mapping) else value


def _samples(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.ascontiguousarray(values, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"The windows of '{name}' must be numbers, all of one length ({error}).") from None
    if array.ndim != 3 or not array.size:
        raise InputError(f"The windows of '{name}' must be (windows, channels, samples), not {array.shape}.")
    if not (finite := np.isfinite(array).all(axis=(1, 2))).all():
        raise InputError(
            f"Window {finite.argmin()} of '{name}' holds NaN or infinity. Drop or fill such windows."
        )
    return array


def _text(name: str, values: ArrayLike) -> np.ndarray:
    import pandas as pd

    array = np.asarray(values)
    if array.ndim != 1 or pd.isna(array).any():
        raise InputError(f"{name} must hold one value for each window, and none may be missing.")
    return array.astype(str)


def _sensor(array: np.ndarray, rate_hz: float | None, channels: Any) -> Sensor:
    _, width, samples = array.shape
    if channels is None and width > samples:
        raise InputError(
            f"The windows look like (windows, samples, channels): {array.shape}. Pass "
            "windows.transpose(0, 2, 1), or name the channels with channels= if there really are that many."
        )
    usual = {3: ACCELEROMETER, 6: ACCELEROMETER + GYROSCOPE}.get(
        width, [f"channel_{n}" for n in range(width)]
    )
    names = tuple(usual if channels is None else channels)
    if len(names) != width:
        raise InputError(f"channels= names {len(names)} channels, and the windows have {width}.")
    return Sensor(names, samples, checked("rate_hz", rate_hz, Positive))
