"""The stages from a device's samples to a model's windows."""

import math
from fractions import Fraction

import numpy as np

from har.export.c.literals import Double
from har.export.c.stage import Stage
from har.recordings import resampling
from har.recordings.preprocessing import Preprocessing
from har.recordings.sensor import Sensor

# A `long` has at least 32 bits.
MOST_TICKS = 2**30


def resampling_stage(sensor: Sensor, preprocessing: Preprocessing, rate_hz: float) -> Stage:
    factor, bridge = _factor(sensor, rate_hz), longest_bridge(preprocessing, rate_hz)
    reach = resampling.REACH if factor > 1 else 0
    taps = resampling.anti_aliasing_taps(factor) if factor > 1 else np.ones(1)
    samples_per_fine = Fraction(rate_hz) / (Fraction(sensor.rate_hz) * factor)
    ticks = samples_per_fine.limit_denominator(MOST_TICKS // (bridge + 2 * (reach * factor + 1)))
    values = {
        "FACTOR": factor,
        "REACH": reach,
        "FINE_TICKS": ticks.numerator,
        "SAMPLE_TICKS": ticks.denominator,
        "TAPS": taps,
    }
    operations = round(preprocessing.step_s * sensor.rate_hz) * sensor.width * (len(taps) + factor)
    return Stage("resampling", "Resampling", values, operations)


def _factor(sensor: Sensor, rate_hz: float) -> int:
    """As a stream judges it, from the samples of its first window."""
    periods = sensor.samples - 1
    time_s = np.arange(math.ceil(sensor.window_s * rate_hz) + 1) / rate_hz
    count = int(np.searchsorted(time_s, periods / sensor.rate_hz))
    return resampling.oversampling(count / periods * sensor.rate_hz, sensor.rate_hz)


def longest_bridge(preprocessing: Preprocessing, rate_hz: float) -> int:
    """The most periods between two samples that are no gap."""
    return math.floor((preprocessing.max_gap_s + 1e-6) * rate_hz)


def latest_window_s(sensor: Sensor, preprocessing: Preprocessing) -> float:
    """The most by which a window may be overdue: the filter's reach and a bridged gap, with a margin."""
    return preprocessing.max_gap_s + (resampling.REACH + 2) / sensor.rate_hz


def lowpass_stage(sensor: Sensor, cutoff_hz: float, step_s: float) -> Stage:
    sections = resampling.LowPass(cutoff_hz, sensor.rate_hz).sections
    operations = round(step_s * sensor.rate_hz) * sensor.width * 5 * len(sections)
    return Stage("lowpass", "The low-pass", {"SECTIONS": len(sections), "BUTTERWORTH": sections}, operations)


def cutting_stage(sensor: Sensor, step_s: float) -> Stage:
    return Stage("cutting", "Cutting windows", {"STEP_POINTS": Double(step_s * sensor.rate_hz)})


def spread_stage(sensor: Sensor, preprocessing: Preprocessing) -> Stage:
    open_s = preprocessing.window_s + latest_window_s(sensor, preprocessing)
    return Stage("spread", "Stillness", {"OPEN_WINDOWS": math.ceil(open_s / preprocessing.step_s)})
