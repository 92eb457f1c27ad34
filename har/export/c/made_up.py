"""Made-up signals on which the C is tried, since a saved model holds no recording."""

import math

import numpy as np

from har.recordings.orientation import with_up
from har.saved.model import SavedModel

WINDOWS = 2000
BOUTS, WINDOWS_IN_A_BOUT = 24, 8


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
    return np.concatenate([_bout(model, time_s, random) for _ in range(BOUTS)])


def _bout(model: SavedModel, time_s: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Steps along gravity and strides across it, in any posture, from nearly still to vigorous."""
    ((name, sensor),) = model.sensors.items()
    down, swing = np.zeros(sensor.width), random.normal(0, 0.4, sensor.width)
    down[:3] = _unit(random.normal(size=3))
    phase = 2 * np.pi * random.uniform(1.2, 2.8) * time_s[:, None] + random.uniform(0, 7)
    movement = down * np.sin(phase) + swing * np.sin(phase / 2)
    movement += random.uniform(0.05, 0.5) * random.normal(size=movement.shape)
    size_g = 10 ** random.uniform(-2, 0)
    return (model.training.gravity[name] * down + size_g * movement).astype(np.float32)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
