"""Made-up signals on which the C is tried, since a saved model holds no recording."""

import math

import numpy as np

from har.recordings.orientation import with_up
from har.saved.model import SavedModel

WINDOWS = 2000
BOUTS, WINDOWS_IN_A_BOUT = 24, 8
# Less movement than this is never taken for walking.
QUIET_G = 0.04


def made_up_windows(model: SavedModel) -> dict[str, np.ndarray]:
    ((name, sensor),) = model.sensors.items()
    random = np.random.default_rng(0)
    time_s = np.arange(sensor.samples) / sensor.rate_hz
    windows = np.stack([_bout(model, time_s, random).T for _ in range(WINDOWS)])
    if model.oriented:
        ups = _unit(_unit(windows[:, :3].mean(axis=2)) + random.normal(0, 0.5, (WINDOWS, 3)))
        windows = with_up(windows, ups)
    return {name: windows}


def made_up_recording(model: SavedModel, rate_hz: float) -> np.ndarray:
    """`(samples, channels)`: bouts of many kinds, one after the other."""
    random, steps = np.random.default_rng(1), model.preprocessing
    time_s = np.arange(math.ceil((steps.window_s + WINDOWS_IN_A_BOUT * steps.step_s) * rate_hz)) / rate_hz
    upright = _unit(random.normal(size=3))
    return np.concatenate([_bout(model, time_s, random, upright) for _ in range(BOUTS)])


def _bout(
    model: SavedModel, time_s: np.ndarray, random: np.random.Generator, upright: np.ndarray | None = None
) -> np.ndarray:
    """Steps along gravity and strides across it, from nearly still to vigorous.

    A wearer moves in postures near `upright`. With walks in every posture, rounding would choose among them.
    """
    ((name, sensor),) = model.sensors.items()
    size_g, posture = 10 ** random.uniform(-2, 0), random.normal(size=3)
    if upright is not None and size_g > QUIET_G:
        posture = upright + 0.05 * posture
    down, swing = np.zeros(sensor.width), random.normal(0, 0.4, sensor.width)
    down[:3] = _unit(posture)
    phase = 2 * np.pi * random.uniform(1.2, 2.8) * time_s[:, None] + random.uniform(0, 7)
    movement = down * np.sin(phase) + swing * np.sin(phase / 2)
    movement += random.uniform(0.05, 0.5) * random.normal(size=movement.shape)
    return (model.training.gravity[name] * down + size_g * movement).astype(np.float32)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
