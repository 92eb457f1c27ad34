from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from har.features.feature import Shape, constant
from har.models.layers.stacks import as_series
from har.models.networks.resnet import Branch, Resnet, pooled, unit

STEM_STEPS = 32
# The chance that a training window is classified without its convolutions, and also without its statistics.
PATH_DROPOUT = 0.3


class Lean(Resnet):
    """`Resnet` with less than half of the work for a motion sensor."""

    @staticmethod
    def for_signal(shape: Shape, widths: Sequence[int], kernel: int) -> Branch:
        return LeanBranch(shape, widths, kernel)


class LeanBranch(Branch):
    """A few convolutions over short patches, beside one layer on statistics of the whole window."""

    def __init__(self, shape: Shape, widths: Sequence[int], kernel: int) -> None:
        super().__init__()
        channels, _, samples = as_series(shape)
        self.views = Views(channels, samples)
        self.waves = nn.Linear(channels * self.views.stride, widths[0], bias=False)
        self.levels = nn.Linear(channels * Views.LEVELS, widths[0], bias=False)
        stages = [
            layer for pair in pairwise(widths) for layer in (unit(*pair, (1, kernel), 2), nn.ReLU(True))
        ]
        self.layers = nn.Sequential(nn.BatchNorm2d(widths[0]), nn.ReLU(True), *stages)
        half, self.width = 2 * widths[-1], 4 * widths[-1]
        self.whole = nn.Sequential(nn.Linear(self.views.statistics, half), nn.LayerNorm(half), nn.ReLU())

    def forward(self, features: Tensor) -> Tensor:
        # Half precision would lose a small movement beside gravity.
        with torch.autocast("cuda" if features.is_cuda else "cpu", enabled=False):
            patches, levels, statistics = self.views(features.float())
        steps = self.waves(patches) + self.levels(levels)
        local, whole = pooled(self.layers(steps.mT.unsqueeze(2))), self.whole(statistics)
        if self.training:
            # Each path learns to classify alone, so that together they act as an ensemble.
            draws = torch.rand(len(features), 1, device=features.device)
            local, whole = local * (draws > PATH_DROPOUT), whole * (draws < 1 - PATH_DROPOUT)
        return torch.cat([local, whole], 1)


class Views(nn.Module):
    """What the branch sees of a window. Nothing here is learnt, so it costs no backward pass.

    For each step: a patch of the movement, and each channel's level, integral and energy in three bands.
    For the window: each channel's moments, extremes and energies, and the correlations between channels.
    """

    LEVELS = 5

    def __init__(self, channels: int, samples: int) -> None:
        super().__init__()
        self.dims, self.stride = (channels, samples), max(round(samples / STEM_STEPS), 1)
        self.steps = samples // self.stride
        self.lags = [min(lag, samples - 1) for lag in (1, max(self.stride // 2, 2), 2 * self.stride)]
        distances = (np.arange(samples)[:, None] + 0.5) / self.stride - np.arange(self.steps) - 0.5
        triangles = np.maximum(1.5 - np.abs(distances), 0)
        self.smoothing = constant(triangles / triangles.sum(0))
        rows, columns = torch.triu_indices(channels, channels, 1)
        self.pairs = nn.Buffer(rows * channels + columns, persistent=False)
        self.statistics = 8 * channels + len(self.pairs)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        series = features.reshape(-1, *self.dims)
        mean = series.mean(2, keepdim=True)
        movement = series - mean
        products = movement @ movement.mT / self.dims[1]
        variance = products.flatten(1)[:, :: self.dims[0] + 1, None] + 1e-4
        smooth, energies = movement @ self.smoothing, [self._log_energy(series, lag) for lag in self.lags]
        # Compressed, so that a tremor is as visible as a stride.
        patches = movement[..., : self.steps * self.stride] * variance.mean(1, keepdim=True).pow(-0.35)
        patches = patches.unflatten(2, (self.steps, self.stride)).transpose(1, 2).flatten(2)
        levels = torch.cat([smooth + mean, _integral(smooth), *energies], 1)
        scale = variance.rsqrt()
        by_channel = [
            mean,
            variance.log() / 4 + 1,
            (smooth * scale).pow(3).mean(2, keepdim=True),
            smooth.amin(2, keepdim=True) + mean,
            smooth.amax(2, keepdim=True) + mean,
            *(energy.mean(2, keepdim=True) for energy in energies),
        ]
        correlations = (products * scale * scale.mT).flatten(1)[:, self.pairs]
        return (
            patches,
            levels.mT.contiguous(),
            torch.cat([torch.cat(by_channel, 2).flatten(1), 2 * correlations], 1),
        )

    def _log_energy(self, series: Tensor, lag: int) -> Tensor:
        """Of the change over `lag` samples, near each step."""
        changes = series[..., lag:] - series[..., : self.dims[1] - lag]
        near = self.smoothing[lag // 2 : lag // 2 + self.dims[1] - lag]
        return ((changes * changes) @ near + 1e-5).log() / 4 + 1.5


def _integral(movement: Tensor) -> Tensor:
    """An angle from a rate of turn, or a speed from an acceleration; centred and compressed."""
    total = movement.cumsum(2)
    total = total - total.mean(2, keepdim=True)
    return total * (total.square().mean(2, keepdim=True) + 1e-2).pow(-0.35) / 2
