import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import torch
from torch import Tensor, nn

from har.components import Count
from har.features.feature import Shape
from har.models.network import FixedNetwork, FusionNetwork

TAPS = 9
KERNELS = math.comb(TAPS, 3)
MAX_DILATIONS = 32
GOLDEN = (1 + math.sqrt(5)) / 2
# A CPU takes this many samples at a time, so that the kernels' outputs stay in its cache.
CACHED_SAMPLES = 4096


class MiniRocket(FixedNetwork, FusionNetwork):
    """How often each of 84 fixed kernels, at several dilations, exceeds a bias (Dempster et al. 2021).

    As in the authors' multivariate form, each kernel and dilation sums a random few of the channels. Sensors
    share the features equally. A frame or an image is one channel, read row by row.
    """

    def __init__(self, shapes: Mapping[str, Shape], classes: int, features: Count) -> None:
        per_kernel = max(features // KERNELS // len(shapes), 1)
        transforms = {name: Transform(shape, per_kernel) for name, shape in shapes.items()}
        super().__init__(nn.ModuleList(transforms.values()), nn.Identity())
        self.transforms = transforms

    def embed(self, features: Mapping[str, Tensor]) -> Tensor:
        some = next(iter(features.values()))
        parts = [
            transform(features[name]) if name in features else some.new_zeros(len(some), len(transform.mean))
            for name, transform in self.transforms.items()
        ]
        return torch.cat(parts, 1)

    def prime(self, features: Mapping[str, Tensor]) -> None:
        for name, transform in self.transforms.items():
            transform.prime(features[name])


class Transform(nn.Module):
    """One sensor's features, standardised."""

    def __init__(self, shape: Shape, per_kernel: int) -> None:
        super().__init__()
        self.channels = shape.dims[0] if len(shape.dims) > 1 else 1
        self.samples = shape.size // self.channels
        widest = math.log2(max((self.samples - 1) / (TAPS - 1), 1))
        exponents = np.linspace(0, widest, min(per_kernel, MAX_DILATIONS))
        dilations, counts = np.unique((2**exponents).astype(int), return_counts=True)
        counts = counts * per_kernel // counts.sum()
        counts[: per_kernel - counts.sum()] += 1
        self.scales = [
            Scale(self.channels, int(dilation), int(count), index)
            for index, (dilation, count) in enumerate(zip(dilations, counts, strict=True))
        ]
        self.layers = nn.ModuleList(self.scales)
        self.mean = nn.Buffer(torch.zeros(per_kernel * KERNELS))
        self.deviation = nn.Buffer(torch.ones(per_kernel * KERNELS))

    def forward(self, features: Tensor) -> Tensor:
        return (self._shares(features) - self.mean) / self.deviation

    def prime(self, features: Tensor) -> None:
        first = 1
        for scale in self.scales:
            scale.prime(features.reshape(-1, self.channels, self.samples), first)
            first += scale.biases.numel()
        shares = self._shares(features)
        self.mean.copy_(shares.mean(0))
        self.deviation.copy_(shares.std(0, correction=0).clamp(min=1e-2))

    def _shares(self, features: Tensor) -> Tensor:
        series = features.reshape(-1, self.channels, self.samples)
        whole = torch.compiler.is_exporting() or not series.is_cpu
        parts = (series,) if whole else series.split(max(CACHED_SAMPLES // self.samples, 1))
        return torch.cat([torch.cat([scale(part) for scale in self.scales], 1) for part in parts])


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
        """As a matrix product, which is twice as fast as a dilated convolution."""
        padded, samples = nn.functional.pad(series, (self.padding, self.padding)), series.shape[2]
        shifted = torch.stack([padded.narrow(2, tap * self.dilation, samples) for tap in range(TAPS)], 2)
        return self.weights.flatten(1) @ shifted.flatten(1, 2)

    def forward(self, series: Tensor) -> Tensor:
        outputs = self.convolve(series)
        shares = []
        for half in (0, 1):
            part = outputs[:, half::2, None]
            if half == self.trimmed and part.shape[3] > 2 * self.padding:
                part = part[..., self.padding : -self.padding]
            # In place, a comparison gives floats, which are summed much faster than booleans.
            shares.append((part - self.biases[half::2, :, None]).gt_(0).mean(3).flatten(1))
        return torch.cat(shares, 1)

    def prime(self, series: Tensor, first: int) -> None:
        """A kernel's biases are quantiles of its output on one random window, at low-discrepancy levels."""
        outputs = self.convolve(series[torch.randint(len(series), (KERNELS,))])
        levels = (torch.arange(first, first + self.biases.numel(), dtype=torch.float64) * GOLDEN % 1).float()
        for kernel, quantiles in enumerate(levels.to(series.device).view_as(self.biases)):
            self.biases[kernel] = outputs[kernel, kernel].quantile(quantiles)
        # A coarse signal often gives a bias exactly, and rounding would decide, differently by runtime.
        self.biases.add_(1e-3)
