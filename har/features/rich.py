"""`features=rich`: what it makes of a motion sensor, and of a camera or a pressure mat."""

import math
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from har.features import statistics
from har.features.feature import Feature, along_and_across, constant, length
from har.features.statistics import TINY
from har.features.transforms import PowerSpectrum
from har.recordings.sensor import Sensor

BAND_EDGES_HZ = (0, 0.4, 0.8, 1.3, 1.8, 2.4, 3.2, 4.5, 6.5, 10, 15, 25)
LAGS_S = (0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5)
STRIDE_S = (0.3, 2.5)
# Keeps the logarithm of a still sensor's spread near its noise, and not at minus infinity.
NOISE = 1e-3
PIXELS = 128


class Rich(Feature):
    """A few hundred statistics of a motion sensor, or statistics of frames per pixel and over time."""

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self.statistics = FrameStatistics(sensor.frame) if sensor.frame else self.for_signal(sensor)

    @staticmethod
    def for_signal(sensor: Sensor) -> nn.Module:
        return SignalStatistics(sensor)

    def forward(self, windows: Tensor) -> Tensor:
        return self.statistics(windows)


class SignalStatistics(nn.Module):
    """Statistics in time, spectrum and rhythm of each signal, and the correlations between signals.

    The signals are the channels and, for each x, y, z vector, its magnitude and its parts along and across
    gravity. Those three do not depend on how the device is worn.
    """

    def __init__(self, sensor: Sensor) -> None:
        super().__init__()
        self.triads, self.rate_hz = sensor.triads, sensor.rate_hz
        bins = np.arange(1, max(sensor.samples // 2, 1) + 1)
        bins = bins[: max(int(BAND_EDGES_HZ[-1] * sensor.window_s), 1)]
        frequencies = bins / sensor.window_s
        self.power = PowerSpectrum(
            sensor.samples, bins, np.hanning(sensor.samples + 2)[1:-1] / sensor.samples
        )
        self.frequencies_hz = constant(frequencies)
        bands = [(low < frequencies) & (frequencies <= high) for low, high in pairwise(BAND_EDGES_HZ)]
        self.bands = constant(np.stack(bands, axis=1))
        # This autocorrelation is circular: past half a window it climbs back to 1, whatever the signal.
        longest_s = min(STRIDE_S[1], sensor.window_s / 2)
        periods = np.arange(min(STRIDE_S[0], longest_s / 2), longest_s, 0.02)
        self.periods_s = constant(periods)
        self.combs = constant(np.cos(2 * np.pi * np.outer(frequencies, periods)))
        self.lags = [max(round(lag * sensor.rate_hz), 1) for lag in LAGS_S if lag < sensor.window_s]
        signals = sensor.width + 3 * len(self.triads)
        rows, columns = torch.triu_indices(signals, signals, 1)
        self.pairs = nn.Buffer(rows * signals + columns, persistent=False)

    def forward(self, windows: Tensor) -> Tensor:
        signals = self._signals(windows)
        scores = statistics.standardised(signals)
        correlations = (scores @ scores.transpose(1, 2)).flatten(1)[:, self.pairs] / signals.shape[2]
        each = [
            *self._in_time(signals, scores),
            *self._in_spectrum(self.power(statistics.centred(signals))),
            *(statistics.autocorrelation(scores, lag) for lag in self.lags),
        ]
        return torch.cat([statistics.side_by_side(each), correlations], 1)

    def _signals(self, windows: Tensor) -> Tensor:
        if not self.triads:
            return windows
        derived = []
        for first, parts in zip(self.triads, along_and_across(windows, self.triads), strict=True):
            derived += [length(windows[:, first : first + 3]), *parts]
        # Rounding would otherwise leave a still sensor's derived signals a noise that differs by runtime.
        return torch.cat([windows, (torch.cat(derived, 1) * 4096).round() / 4096], 1)

    def _in_time(self, signals: Tensor, scores: Tensor) -> list[Tensor]:
        levels = statistics.percentiles(signals, [0, 10, 25, 50, 75, 90, 100])
        jerk = (signals - torch.cat([signals[..., :1], signals[..., :-1]], -1)) * self.rate_hz
        return [
            signals.mean(-1),
            *levels,
            (statistics.variance(signals).sqrt() + NOISE).log(),
            (levels[4] - levels[2] + NOISE).log(),
            (levels[6] - levels[0] + NOISE).log(),
            (jerk.abs().mean(-1) + NOISE).log(),
            scores.pow(3).mean(-1).asinh(),
            scores.square().square().mean(-1).log1p(),
            statistics.standardised(jerk).pow(3).mean(-1).asinh(),
            (statistics.mean_crossing_rate(signals) * self.rate_hz).log1p(),
        ]

    def _in_spectrum(self, power: Tensor) -> list[Tensor]:
        shares = power / (power.sum(-1, keepdim=True) + TINY)
        # By the Wiener-Khinchin theorem, the autocorrelation at each period that a stride may have.
        regularity, period = (shares @ self.combs).max(-1)
        return [
            *((power @ self.bands).sqrt() + NOISE / 10).log().unbind(-1),
            self.frequencies_hz[power.argmax(-1)].log(),
            (shares * self.frequencies_hz).sum(-1).log1p(),
            -(shares * (shares + TINY).log()).sum(-1),
            shares.amax(-1),
            regularity,
            self.periods_s[period],
        ]


class FrameStatistics(nn.Module):
    """Each pixel's mean and deviation; the same for each row and column; and how the whole image moves.

    Frames are averaged down to about `PIXELS`, so that a person's exact place matters little. Values are
    square roots, as shares of the window's brightest mean pixel, so that their weight matters little too.
    """

    def __init__(self, frame: tuple[int, int]) -> None:
        super().__init__()
        self.frame = frame
        self.span = min(max(round(math.sqrt(math.prod(frame) / PIXELS)), 1), *frame)
        self.shrunk = tuple(side // self.span for side in frame)
        rows, columns = np.meshgrid(*(np.linspace(-1, 1, side) for side in self.shrunk), indexing="ij")
        moments = [rows, columns, rows**2, columns**2, rows * columns]
        self.moments = constant(np.stack([moment.ravel() for moment in moments]))

    def forward(self, windows: Tensor) -> Tensor:
        frames = nn.functional.avg_pool2d(windows.mT.unflatten(2, self.frame), self.span).flatten(2).mT
        windows = frames.sign() * frames.abs().sqrt()
        peak = windows.abs().mean(2, keepdim=True).amax(1, keepdim=True)
        pixels = windows / (peak + TINY)
        images = pixels.unflatten(1, self.shrunk)
        mass = pixels.abs().sum(1, keepdim=True)
        whole = torch.cat(
            [
                mass / pixels.shape[1],
                (pixels > 0.1).to(pixels.dtype).mean(1, keepdim=True),
                self.moments @ pixels / (mass + TINY),
                statistics.centred(pixels).abs().mean(1, keepdim=True),
            ],
            1,
        )
        series = torch.cat([pixels, images.mean(1), images.mean(2), whole], 1)
        parts = [series.mean(2), statistics.variance(series).sqrt(), whole.amin(2), whole.amax(2)]
        return torch.cat([*parts, peak.flatten(1).log1p()], 1)
