"""Descriptions of a series `(windows, channels, samples)`. Nothing is learnt, so they need no gradient."""

import numpy as np
import torch
from torch import Tensor, nn

from har.features.feature import constant
from har.features.transforms import PowerSpectrum, cosine_basis

PATCHES = 32
BINS = 48
BANDS = 9
# Lags are in hundredths of the window.
AUTOCORRELATION_LAGS = (1, 2, 4, 8, 16, 32)
REPETITION_LAGS = np.linspace(8, 50, 32)
CROSS_LAGS = (1, 3, 8)
MOST_PAIRS = 128


class Patches(nn.Module):
    """Cuts the window into about 32 patches, and gives `(windows, patches, width)`.

    For each channel, a patch has its level (posture), its level about the window's mean, its slope and bend
    (movement), its energy in two bands (tremor), and the movement's integral.
    """

    def __init__(self, channels: int, samples: int) -> None:
        super().__init__()
        self.length = max(round(samples / PATCHES), 1)
        self.channels, self.count, self.width = channels, samples // self.length, 7 * channels
        # Scaled so that order 0 is the patch's mean. The orders that a short patch cannot hold are zero.
        orders = np.arange(max(self.length, 4))[:, None]
        cosines = cosine_basis(self.length, self.length).T / self.length**0.5
        self.basis = constant(np.pad(cosines, ((0, len(orders) - self.length), (0, 0))))
        self.bands = constant(np.hstack([(orders > 0) & (orders < 3), orders >= 3]).T)
        nearness = np.maximum(1.5 - np.abs(np.arange(self.count)[:, None] - np.arange(self.count)), 0)
        self.smoothing = constant(nearness / nearness.sum(0))

    def forward(self, series: Tensor) -> Tensor:
        dims = (-1, self.channels, self.count)
        parts = self.basis @ series[..., : self.count * self.length].reshape(-1, self.length).T
        energies = (self.bands @ parts.square()).unflatten(1, dims)
        level, shape = parts[:1].unflatten(1, dims), parts[1:3].unflatten(1, dims)
        movement = level - level.mean(3, keepdim=True)
        # Compressed, so that a tremor is as visible as a stride.
        scale = ((movement.square() + energies[0] + energies[1]).mean((2, 3), keepdim=True) + 1e-4).pow(-0.35)
        planes = [
            level,
            movement * scale,
            shape * (2 * scale),
            (energies @ self.smoothing + 1e-5).log() / 4 + 1.5,
            _integral(movement, compression=0.35) / 2,
        ]
        return torch.cat(planes).permute(1, 3, 0, 2).flatten(2)


class Statistics(nn.Module):
    """`(windows, width)`: each channel's moments, spectrum and rhythm, and how pairs of channels move."""

    def __init__(self, channels: int, samples: int) -> None:
        super().__init__()
        self.samples, self.stride = samples, max(round(samples / 100), 1)
        bins = np.arange(1, min(max(samples // 2, 1), BINS) + 1)
        taper = np.hanning(samples + 2)[1:-1]
        self.spectrum = PowerSpectrum(samples, bins, taper * (2 / samples / (taper**2).sum()) ** 0.5)
        edges = np.unique(np.geomspace(1, len(bins) + 1, BANDS + 1).round())
        self.bands = constant((bins[:, None] >= edges[:-1]) & (bins[:, None] < edges[1:]))
        # An autocorrelation is the cosine transform of the power spectrum.
        self.near = constant(np.cos(2 * np.pi * np.outer(bins, AUTOCORRELATION_LAGS) / 100))
        self.far = constant(np.cos(2 * np.pi * np.outer(bins, REPETITION_LAGS) / 100))
        # Pairs grow with the square of the channels. Those of one device are usually next to each other.
        rows, columns = np.triu_indices(channels, 1)
        nearest = np.sort(np.argsort(columns - rows, kind="stable")[:MOST_PAIRS])
        self.pairs = nn.Buffer(torch.tensor((rows * channels + columns)[nearest]), persistent=False)
        self.width = self(torch.zeros(1, channels, samples)).shape[1]

    def forward(self, series: Tensor) -> Tensor:
        mean = series.mean(2, keepdim=True)
        movement = series - mean
        squares = movement * movement
        variance = squares.mean(2, keepdim=True) + 1e-5
        by_channel = [
            mean,
            variance.log(),
            series.amin(2, keepdim=True),
            series.amax(2, keepdim=True),
            ((squares * movement).mean(2, keepdim=True) * variance.pow(-1.5)).asinh(),
            ((squares * squares).mean(2, keepdim=True) / variance.square() + 1).log(),
            *self._rhythm(movement),
        ]
        by_pair = self._together(movement, variance.rsqrt())
        return torch.cat([torch.cat(by_channel, 2).flatten(1), by_pair.flatten(1)], 1)

    def _rhythm(self, movement: Tensor) -> list[Tensor]:
        power = self.spectrum(movement)
        shares = power / (power.sum(2, keepdim=True) + 1e-5)
        # Differences stand for the frequencies above the spectrum's last bin.
        change = movement[..., 1:] - movement[..., :-1]
        bend = change[..., 1:] - change[..., :-1]
        return [
            (power @ self.bands + 1e-6).log(),
            shares @ self.near,
            (shares @ self.far).amax(2, keepdim=True),
            shares.amax(2, keepdim=True),
            *(((x * x).sum(2, keepdim=True) / self.samples + 1e-6).log() for x in (change, bend)),
        ]

    def _together(self, movement: Tensor, scale: Tensor) -> Tensor:
        """Each pair's correlation, and which of the two leads: a circle drawn one way round or the other."""
        correlations = (movement @ movement.mT) * (scale * scale.mT / self.samples)
        scores = movement[..., :: self.stride] * scale
        steps = scores.shape[2]
        lags = [min(lag, steps - 1) for lag in CROSS_LAGS]
        lagged = [scores[..., lag:] @ scores[..., : steps - lag].mT for lag in lags]
        leads = torch.stack([*lagged, _integral(scores, compression=0.5) @ scores.mT], 1) / steps
        tables = torch.cat([correlations[:, None], leads - leads.mT], 1)
        return tables.flatten(2).index_select(2, self.pairs)


def _integral(movement: Tensor, compression: float) -> Tensor:
    """An angle from a rate of turn, or a speed from an acceleration. `compression=0.5` removes its size."""
    total = movement.cumsum(-1)
    total = total - total.mean(-1, keepdim=True)
    return total * (total.square().mean(-1, keepdim=True) + 1e-2).pow(-compression)
