"""The stages from a window to its scaled features."""

from typing import Any

import numpy as np

from har.export.c.stage import INSTEAD, Stage, edges_of, fourier_operations, turns, unserved
from har.features import rich, rich_ordered, upright, upright_rhythm
from har.features.gravity import Gravity
from har.features.raw import Raw
from har.features.statistics import TINY
from har.features.upright_statistics import UprightStatistics
from har.recordings.sensor import Sensor
from har.saved.model import SavedModel


def feature_stages(model: SavedModel) -> list[Stage]:
    representation = model.pipeline.representation
    feature: Any = representation.features[0]
    scaler: Any = representation.scalers[0]
    (shape,), kind, sensor = representation.shapes.values(), type(feature), feature.sensor
    if kind in (Raw, Gravity):
        stages = [_channels(sensor, per_vector=2 if kind is Gravity else 0)]
    elif kind in (rich.Rich, rich_ordered.RichOrdered):
        signals = sensor.width + 3 * len(sensor.triads)
        stages = [_channels(sensor, per_vector=3), _statistics(feature.statistics, sensor, signals)]
    elif kind is upright.Upright:
        stages = [_upright(feature)]
    elif kind in (UprightStatistics, upright_rhythm.UprightRhythm):
        stages = [_upright(feature.signals), _statistics(feature.statistics, sensor, len(upright.SIGNALS))]
        if kind is upright_rhythm.UprightRhythm:
            stages.append(_rhythm(feature, sensor))
    else:
        raise unserved(
            f"features={model.recipe.features['name']}",
            f"{INSTEAD} without features=",
        )
    values = {
        "FEATURES": shape.size,
        "POOLED": shape.size // scaler.mean.numel(),
        "MEANS": scaler.mean.numpy().ravel(),
        "DEVIATIONS": scaler.deviation.numpy().ravel(),
    }
    return [*stages, Stage("features", "Features", values)]


def _channels(sensor: Sensor, per_vector: int) -> Stage:
    values = {
        "INPUTS": sensor.width,
        "PER_VECTOR": per_vector,
        "TRIADS": len(sensor.triads),
        "LEAST_GRAVITY": TINY,
        "TRIAD_FIRSTS": np.array(sensor.triads),
    }
    return Stage("channels", "The signals", values)


def _upright(feature: upright.Upright) -> Stage:
    values = {
        "REVERSIBLE": feature.reversible,
        "LIMB_AXIS": -1 if feature.limb is None else int(feature.limb.argmax()),
        "LEAST_G": upright.LEAST_G,
        "LEAST_COVARIANCE": upright.LEAST_COVARIANCE,
    }
    return Stage("upright", "Upright signals", values)


def _statistics(statistics: rich.SignalStatistics, sensor: Sensor, signals: int) -> Stage:
    bins, periods_s = statistics.power.bins, statistics.periods_s.numpy()
    parts = np.array_split(np.arange(sensor.samples), rich_ordered.PARTS)
    values = {
        "SIGNALS": signals,
        "POINTS_HZ": float(sensor.rate_hz),
        "NOISE": rich.NOISE,
        "TINY": TINY,
        "BINS": bins,
        "BIN_HZ": 1 / sensor.window_s,
        "BANDS": statistics.bands.shape[1],
        "PERIODS": len(periods_s),
        "LAGS": len(statistics.lags),
        "ORDERED_PARTS": len(parts) if isinstance(statistics, rich_ordered.OrderedStatistics) else 0,
        "ORDERED_EDGES": np.array([*(part[0] for part in parts), sensor.samples]),
        "LEVELS": np.array([0, 10, 25, 50, 75, 90, 100]),
        "LAG_POINTS": np.array(statistics.lags),
        "BAND_EDGES": edges_of(statistics.bands.numpy()),
        "SPECTRUM_TAPER": np.hanning(sensor.samples + 2)[1:-1] / sensor.samples,
        "BIN_TURNS": turns(np.arange(1, bins + 1) / sensor.samples),
        "PERIODS_S": periods_s,
        "PERIOD_TURNS": turns(periods_s.astype(float) / sensor.window_s),
    }
    each = fourier_operations(bins, sensor.samples + len(periods_s))
    each += (len(statistics.lags) + signals // 2) * sensor.samples
    return Stage("statistics", "Statistics of each signal", values, signals * each)


def _rhythm(feature: upright_rhythm.UprightRhythm, sensor: Sensor) -> Stage:
    own, (bins, periods) = upright_rhythm, feature.beat.combs.shape
    signals = feature.signals(feature.part_means.new_zeros(1, sensor.width, sensor.samples))
    values = {
        "STATISTICS": feature.statistics(signals).shape[1],
        "PARTS": own.PARTS,
        "LEAD_LAGS": len(feature.lags),
        "BEAT_BINS": bins,
        "BEAT_PERIODS": periods,
        "SURROUNDING_BINS": round(own.SURROUNDING_HZ / own.STEP_HZ),
        "LINE_BANDS": len(own.LINE_BANDS_HZ),
        "PART_EDGES": edges_of(feature.part_means.numpy()),
        "LEAD_POINTS": np.array(feature.lags),
        "LINE_SPANS": _places(own.LINE_BANDS_HZ, own.STEP_HZ),
        "CYCLE_SPAN": _places(own.CYCLES_HZ, own.STEP_HZ),
        "PERIOD_SPANS": _places(own.PERIODS_S, own.PERIOD_STEP_S),
        "STRIDE_SPAN": _places(own.STRIDES_S, own.PERIOD_STEP_S),
        "BEAT_TURNS": turns(np.arange(bins) * own.STEP_HZ / sensor.rate_hz),
        "BEAT_PERIOD_TURNS": turns(np.arange(periods) * own.PERIOD_STEP_S * own.STEP_HZ),
    }
    operations = fourier_operations(bins, 3 * sensor.samples + periods)
    return Stage("rhythm", "Course and rhythm", values, operations + 16 * len(feature.lags) * sensor.samples)


def _places(bounds: Any, step: float) -> np.ndarray:
    return np.rint(np.array(bounds) / step).astype(np.int64)
