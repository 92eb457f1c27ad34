import math
from itertools import combinations

import numpy as np
import torch
from torch import Tensor, nn

from har.components import Count
from har.features.feature import Shape
from har.models.layers import as_series
from har.models.network import FixedNetwork

TAPS = 9
KERNELS = math.comb(TAPS, 3)
MAX_DILATIONS = 32
GOLDEN = (1 + math.sqrt(5)) / 2


class MiniRocket(FixedNetwork):
    """How often each of 84 fixed kernels, at several dilations, exceeds a bias (Dempster et al. 2021).

    As in the authors' multivariate form, each kernel and dilation sums a random few of the channels.
    """

    def __init__(self, shape: Shape, classes: int, features: Count) -> None:
        channels, _, samples = as_series(shape)
        per_kernel = max(features // KERNELS, 1)
        exponents = np.linspace(
            0, math.log2(max((samples - 1) / (TAPS - 1), 1)), min(per_kernel, MAX_DILATIONS)
        )
        dilations, counts = np.unique((2**exponents).astype(int), return_counts=True)
        counts = counts * per_kernel // counts.sum()
        counts[: per_kernel - counts.sum()] += 1
        scales = [
            Scale(channels, int(d), int(c), index)
            for index, (d, c) in enumerate(zip(dilations, counts, strict=True))
        ]
        super().__init__(nn.ModuleList(scales), nn.Identity())
        self.scales, self.dims = scales, (channels, samples)
        self.mean = nn.Buffer(torch.zeros(per_kernel * KERNELS))
        self.deviation = nn.Buffer(torch.ones(per_kernel * KERNELS))

    def embed(self, features: Tensor) -> Tensor:
        series = features.reshape(-1, *self.dims)
        return (torch.cat([scale(series) for scale in self.scales], 1) - self.mean) / self.deviation

    def prime(self, features: Tensor) -> None:
        series, first = features.reshape(-1, *self.dims), 1
        for scale in self.scales:
            scale.prime(series, first)
            first += scale.biases.numel()
        shares = self.embed(features) * self.deviation + self.mean
        self.mean.copy_(shares.mean(0))
        self.deviation.copy_(shares.std(0, correction=0).clamp(min=1e-2))


class Scale(nn.Module):
    """The 84 kernels at one dilation. Every other one leaves out the padded ends."""

    def __init__(self, channels: int, dilation: int, biases: int, index: int) -> None:
        super().__init__()
        taps = -torch.ones(KERNELS, 1, TAPS)
        for kernel, raised in enumerate(combinations(range(TAPS), 3)):
            taps[kernel, 0, list(raised)] = 2
        used = (2 ** (torch.rand(KERNELS, 1) * math.log2(min(channels, TAPS) + 1))).floor()
        chosen = torch.rand(KERNELS, channels).argsort(1) < used
        self.weights = nn.Buffer(taps * chosen[:, :, None])
        self.biases = nn.Buffer(torch.zeros(KERNELS, biases))
        self.dilation, self.padding, self.trimmed = dilation, TAPS // 2 * dilation, (index + 1) % 2

    def convolve(self, series: Tensor) -> Tensor:
        return nn.functional.conv1d(series, self.weights, dilation=self.dilation, padding=self.padding)

    def forward(self, series: Tensor) -> Tensor:
        outputs = self.convolve(series)
        shares = []
        for half in (0, 1):
            part = outputs[:, half::2]
            if half == self.trimmed and part.shape[2] > 2 * self.padding:
                part = part[:, :, self.padding : -self.padding]
            # Half of the signs' mean, plus a half, is the share of positive values, at a third of the cost.
            shares += [(part - bias[:, None]).sign().mean(2) for bias in self.biases[half::2].unbind(1)]
        return (torch.cat(shares, 1) + 1) / 2

    def prime(self, series: Tensor, first: int) -> None:
        """A kernel's biases are quantiles of its output on one random window, at low-discrepancy levels."""
        outputs = self.convolve(series[torch.randint(len(series), (KERNELS,))])
        levels = (torch.arange(first, first + self.biases.numel(), dtype=torch.float64) * GOLDEN % 1).float()
        for kernel, quantiles in enumerate(levels.to(series.device).view_as(self.biases)):
            self.biases[kernel] = outputs[kernel, kernel].quantile(quantiles)
