"""`features=upright_rhythm`: what the ready models see of a window."""

import numpy as np
import torch
from torch import Tensor, nn

from har.features import statistics
from har.features.feature import Feature, constant, length
from har.features.rich import NOISE, SignalStatistics
from har.features.transforms import PowerSpectrum
from har.features.upright import SIGNALS, Axis, Upright
from har.recordings.sensor import Sensor

PARTS = 5
LAGS_S = (0.08, 0.16, 0.32)
STEP_HZ, HIGHEST_HZ = 0.1, 6.2
SURROUNDING_HZ = 0.7
LINE_BANDS_HZ = ((0.3, 0.8), (0.8, 1.6), (1.6, 2.4), (2.4, 3.6), (3.6, 6.3))
# Of a pedal, or of a stride.
CYCLES_HZ = (0.8, 2.1)
PERIODS_S = ((0.48, 1.12), (1.12, 1.76), (1.76, 3.2))
STRIDES_S = (0.56, 1.6)
PERIOD_STEP_S = 0.08


class UprightRhythm(Feature):
    """`upright_statistics`, then when the limb moved, which signal leads which, and how steady its beat is.

    No turn of the device changes them.
    """

    def __init__(self, sensor: Sensor, reversible: bool = False, limb_axis: Axis | None = None) -> None:
        super().__init__(sensor)
        self.signals = Upright(sensor, reversible, limb_axis)
        self.statistics = SignalStatistics(Sensor(SIGNALS, sensor.samples, sensor.rate_hz))
        self.beat = Beat(sensor)
        part = np.arange(sensor.samples) * PARTS // sensor.samples
        members = part[:, None] == np.arange(PARTS)
        self.part_means = constant(members / members.sum(axis=0).clip(min=1))
        self.lags = [min(max(round(lag_s * sensor.rate_hz), 1), sensor.samples - 1) for lag_s in LAGS_S]

    def forward(self, windows: Tensor) -> Tensor:
        signals, first = self.signals(windows), self.signals.first
        parts = [self._course(signals), self._leads(signals), self.beat(windows[:, first : first + 3])]
        return torch.cat([self.statistics(signals), *parts], 1)

    def _course(self, signals: Tensor) -> Tensor:
        """Movement and posture in each fifth. The label is that of the middle, and bouts may be short."""
        moving = statistics.centred(_named(signals, "magnitude", "horizontal", "change"))
        variance = moving.square() @ self.part_means - (moving @ self.part_means).square()
        change, along, across = (_named(signals, "change", "along up", "across up") @ self.part_means).unbind(
            1
        )
        spread = (variance.clamp(min=0) + (3 * NOISE) ** 2).log() / 2
        return torch.cat([spread.flatten(1), (change + 3 * NOISE).log(), along, across], 1)

    def _leads(self, signals: Tensor) -> Tensor:
        """Cross-correlations. Stairs differ from walking in where in the swing the foot lands."""
        scores = statistics.standardised(_named(signals, "magnitude", "swing", "change", "along up"))
        found = [scores[..., lag:] @ scores[..., : scores.shape[2] - lag].mT for lag in self.lags]
        return torch.cat(found, 1).flatten(1) / scores.shape[2]


class Beat(nn.Module):
    """How far the lines of the axes' spectrum stand above their surroundings, and how well the axes repeat.

    Pedalling moves a wrist no more than typing or driving does, but at a steady rate. Each change between
    samples is limited to the median one, so that a gesture cannot hide that.
    """

    def __init__(self, sensor: Sensor) -> None:
        super().__init__()
        hz = np.arange(round(HIGHEST_HZ / STEP_HZ) + 1) * STEP_HZ
        self.power = PowerSpectrum(sensor.samples, hz * sensor.samples / sensor.rate_hz)
        near = np.abs(hz[:, None] - hz) < SURROUNDING_HZ + STEP_HZ / 2
        self.prominence = constant(np.eye(len(hz)) - near / near.sum(axis=0))
        periods_s = np.arange(round(PERIODS_S[-1][1] / PERIOD_STEP_S)) * PERIOD_STEP_S
        self.combs = constant(np.cos(2 * np.pi * np.outer(hz, periods_s)))

    def forward(self, acceleration: Tensor) -> Tensor:
        change = acceleration - torch.cat([acceleration[..., :1], acceleration[..., :-1]], 2)
        size = length(change)
        usual = statistics.percentiles(size, [50])[0] + NOISE
        power = self.power(change / torch.maximum(size, usual[..., None])).sum(1) + NOISE
        lines = power.log() @ self.prominence
        repeats = (power / power.sum(1, keepdim=True)) @ self.combs
        one, two, three = (lines[:, _places(CYCLES_HZ, STEP_HZ, times)] for times in (1, 2, 3))
        once, twice = (repeats[:, _places(STRIDES_S, PERIOD_STEP_S, times)] for times in (1, 2))
        found = [
            *(lines[:, _places(band, STEP_HZ)].amax(1) for band in LINE_BANDS_HZ),
            lines.abs().mean(1),
            (one + two).amax(1),
            (one + two + three).amax(1),
            *(repeats[:, _places(span, PERIOD_STEP_S)].amax(1) for span in PERIODS_S),
            repeats[:, _places((PERIODS_S[1][0], PERIODS_S[2][1]), PERIOD_STEP_S)].abs().mean(1),
            (once + twice).amax(1),
            usual[:, 0].log(),
        ]
        return torch.stack(found, 1)


def _named(signals: Tensor, *names: str) -> Tensor:
    return torch.stack([signals[:, SIGNALS.index(name)] for name in names], 1)


def _places(bounds: tuple[float, float], step: float, times: int = 1) -> slice:
    """On a grid of this step: those from the first bound up to the second, each multiplied by `times`."""
    first, stop = (round(bound / step) for bound in bounds)
    return slice(first * times, stop * times, times)
