"""The stages that a model needs at one rate, or the reason why it cannot be written as C."""

import math

import numpy as np

from har.errors import InputError
from har.export.c import detectors, sampling
from har.export.c.features import feature_stages
from har.export.c.literals import Double
from har.export.c.network import check_network, network_stages
from har.export.c.stage import Stage, unserved
from har.recordings.recording import ACCELEROMETER
from har.recordings.sensor import Sensor
from har.saved.checks import LOW_RATE_SHARE
from har.saved.model import SavedModel

HIGHEST_RATE_HZ = 10_000
FEWEST_SAMPLES = 10
# Beyond any wearable's range, and small enough that fourth powers stay finite.
LARGEST_G, LARGEST_OTHER = 1e3, 1e6


def check_model(model: SavedModel) -> None:
    (name, sensor), *others = model.sensors.items()
    if others:
        raise unserved(
            f"a model of several sensors ({', '.join(model.sensors)})", f"Train with data.sensors=[{name}]"
        )
    if sensor.channels[:3] != ACCELEROMETER or name not in model.accelerometers([name]):
        held = f"the channels {', '.join(sensor.channels)}" if sensor.channels else "frames"
        raise unserved(f"a model of {held}", "Train on an accelerometer, with data.channels=[x,y,z]")
    if not model.accelerometers([name])[name].is_in_g:
        raise unserved("a model whose acceleration is not in g", "Train on recordings in g")
    if model.preprocessing.peak_scaled:
        raise unserved("scaling by a whole recording's maximum", "Train with data.scale_mat=false")
    if sensor.samples < FEWEST_SAMPLES:
        raise unserved(f"windows of under {FEWEST_SAMPLES} samples", "Train with a longer data.window")
    check_network(model)


def check_rate(model: SavedModel, rate_hz: float) -> None:
    (sensor,) = model.sensors.values()
    lowest_hz = max(LOW_RATE_SHARE * sensor.rate_hz, 1 / model.preprocessing.max_gap_s)
    if not 0 < rate_hz <= HIGHEST_RATE_HZ:
        raise InputError(
            f"--rate {rate_hz:g} is no rate that har can take. Give the device's samples per second, such as "
            f"--rate 50, up to {HIGHEST_RATE_HZ:,}."
        )
    if rate_hz < lowest_hz:
        raise InputError(
            f"--rate {rate_hz:g} is too low for a model that was trained at {sensor.rate_hz:g} Hz. Sample at "
            f"{lowest_hz:g} Hz or more, or train a model with data.rate={rate_hz:g}."
        )


def stages_of(model: SavedModel, rate_hz: float, bits: int) -> list[Stage]:
    """Of a model and a rate that have been checked. Each stage needs only those before it."""
    (sensor,), steps = model.sensors.values(), model.preprocessing
    sizes = {"CHANNELS": sensor.width, "SAMPLES": sensor.samples, "ORIENTED": bool(model.oriented)}
    stages = [Stage("maths", "Arithmetic", sizes), sampling.resampling_stage(sensor, steps, rate_hz)]
    if steps.lowpass_hz:
        stages.append(sampling.lowpass_stage(sensor, steps.lowpass_hz, steps.step_s))
    stages.append(sampling.cutting_stage(sensor, steps.step_s))
    if model.pipeline.none_of_them and model.defaults.resting_g:
        stages.append(sampling.spread_stage(sensor, steps))
    if model.oriented:
        stages += [detectors.walking_stage(sensor), detectors.direction_stage()]
    stages += [*feature_stages(model), *network_stages(model, bits), detectors.smoothing_stage(model)]
    if model.rules().roles.ambulatory:
        stages.append(detectors.steps_stage(model, sensor))
    return [*stages, _stream_stage(model, sensor, rate_hz)]


def _stream_stage(model: SavedModel, sensor: Sensor, rate_hz: float) -> Stage:
    steps, ambulatory = model.preprocessing, model.rules().roles.ambulatory
    values = {
        "MODEL_HZ": Double(sensor.rate_hz),
        "LARGEST_G": LARGEST_G,
        "LARGEST_OTHER": LARGEST_OTHER,
        "LONGEST_BRIDGE": sampling.longest_bridge(steps, rate_hz),
        "MOST_RESULTS": math.ceil(sampling.latest_window_s(sensor, steps) / steps.step_s) + 1,
        "RESTING_G": float(model.defaults.resting_g),
        "ASKS_MODEL": bool(model.oriented and ambulatory and sensor.channels == ACCELEROMETER),
        "ON_FOOT": np.isin(model.classes, ambulatory).astype(float),
        "NAMES": np.array([name.encode() for name in model.classes]),
    }
    return Stage("stream", "From samples to results", values)
