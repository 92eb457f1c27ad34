"""Layers that several networks share.

A series runs through them as an image of height 1 in channels-last order, `(windows, channels, 1, samples)`:
CPU kernels for that are much faster than those for 1D convolutions, and give the same numbers.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal

import torch
from torch import Tensor, nn

from har.features.feature import Shape
from har.models.layers.convolution import Convolution, MaxPool
from har.models.network import Unsuited

Activation = Literal["relu", "tanh", "sigmoid"]
ACTIVATIONS: dict[str, Callable[[], nn.Module]] = {
    "relu": lambda: nn.ReLU(inplace=True),
    "tanh": nn.Tanh,
    "sigmoid": nn.Sigmoid,
}


class View(nn.Module):
    """Each window's features as a channels-last image of `dims`."""

    def __init__(self, dims: Sequence[int]) -> None:
        super().__init__()
        self.dims = tuple(dims)

    def forward(self, features: Tensor) -> Tensor:
        if self.dims[0] == 1:
            # One channel is in both orders at once, and PyTorch would go on in the slower.
            return features.reshape(-1, *self.dims[1:], 1).permute(0, 3, 1, 2)
        return features.reshape(-1, *self.dims).contiguous(memory_format=torch.channels_last)


class Flatten(nn.Module):
    """Flattens a channels-last image in the order of its memory, which saves a copy."""

    def forward(self, images: Tensor) -> Tensor:
        return images.permute(0, 2, 3, 1).flatten(1)


class Dropout(nn.Module):
    """Dropout that draws one random byte per value: PyTorch's CPU version costs more than a convolution.

    The share is therefore rounded to a multiple of 1/256.
    """

    def __init__(self, share: float) -> None:
        super().__init__()
        self.dropped = min(round(share * 256), 255)

    def forward(self, values: Tensor) -> Tensor:
        if not self.training or not self.dropped:
            return values
        if values.device.type != "cpu":
            return nn.functional.dropout(values, self.dropped / 256)
        words = torch.empty(values.numel() // 8 + 1, dtype=torch.int64).random_(-(2**63), None)
        kept = words.view(torch.uint8)[: values.numel()].ge_(self.dropped)
        mask = torch.empty_like(values)
        mask.as_strided((values.numel(),), (1,)).copy_(kept).mul_(256 / (256 - self.dropped))
        return values * mask


def as_series(shape: Shape) -> tuple[int, int, int]:
    """The dims under which 1D convolutions see these features. Vectors and frames become one channel."""
    if shape.form == "image":
        raise Unsuited("it takes series, not images. Use features=raw, or model=cnn2d for a spectrogram.")
    return (shape.channels, 1, shape.dims[1]) if shape.form == "series" else (1, 1, shape.size)


def as_image(shape: Shape) -> tuple[int, ...]:
    if shape.form not in ("image", "frames"):
        raise Unsuited(f"it takes images, not a {shape.form}. Use features=spectrogram, or model=cnn1d.")
    return shape.dims


class Steps(nn.Module):
    """Features as `(windows, channels, length)`, averaged down to at most `steps` samples."""

    def __init__(self, shape: Shape, steps: int | None) -> None:
        super().__init__()
        self.channels, _, self.samples = as_series(shape)
        self.span = math.ceil(self.samples / (steps or self.samples))
        self.length = self.samples // self.span

    def forward(self, features: Tensor) -> Tensor:
        return nn.functional.avg_pool1d(features.reshape(-1, self.channels, self.samples), self.span)


class Convolutions(nn.Sequential):
    """A stack that follows its own output's `dims`, so that each layer can be sized to fit any window."""

    def __init__(self, dims: Sequence[int]) -> None:
        super().__init__(View(dims))
        self.dims = tuple(dims)

    @property
    def width(self) -> int:
        return self.dims[0] * self.dims[1] * self.dims[2]

    def convolve(self, filters: int, kernel: int, stride: int = 1, padded: bool = False) -> None:
        """Unpadded unless asked, or unless the input is no longer than the kernel."""
        channels, *sides = self.dims
        kernels = (1 if sides[0] == 1 else kernel, kernel)
        pads = [k // 2 if padded or side <= k else 0 for side, k in zip(sides, kernels, strict=True)]
        self.append(Convolution(channels, filters, kernels, stride, (pads[0], pads[1])))
        sides = [(s + 2 * p - k) // stride + 1 for s, p, k in zip(sides, pads, kernels, strict=True)]
        self.dims = (filters, *sides)

    def pool(self, size: int, stride: int | None = None) -> None:
        channels, *sides = self.dims
        sizes, stride = [min(size, side) for side in sides], stride or size
        if max(sizes) > 1:
            self.append(MaxPool((sizes[0], sizes[1]), stride))
            self.dims = (channels, *((side - k) // stride + 1 for side, k in zip(sides, sizes, strict=True)))


def blocks(
    dims: Sequence[int], filters: Sequence[int], kernel: int, pool: int, norm: bool, stride: int = 1
) -> Convolutions:
    """Convolution, pooling, ReLU and optional batch norm for each of `filters`, flattened at the end."""
    stack = Convolutions(dims)
    for count in filters:
        stack.convolve(count, kernel, stride, padded=stride > 1)
        # The same as ReLU and then pooling, on half the values.
        stack.pool(pool)
        stack.append(nn.ReLU())
        if norm:
            stack.append(nn.BatchNorm2d(count))
    stack.append(Flatten())
    return stack


def per_channel(samples: int, filters: Sequence[int], kernel: int) -> Convolutions:
    """Convolution and ReLU for each of `filters`, with the same weights for every channel."""
    stack = Convolutions((1, 1, samples))
    for count in filters:
        stack.convolve(count, kernel)
        stack.append(nn.ReLU(inplace=True))
    return stack


def dense(
    widths: Sequence[int],
    dropout: float | Sequence[float] = 0,
    activation: Activation = "relu",
    norm: bool = False,
) -> nn.Sequential:
    """Hidden layers from `widths[0]` inputs. `dropout` is one share, or one for each of the first layers."""
    layers = nn.Sequential()
    shares = list(dropout) if isinstance(dropout, Sequence) else [dropout] * len(widths)
    for index, (inputs, outputs) in enumerate(pairwise(widths)):
        layers.extend([nn.Linear(inputs, outputs), ACTIVATIONS[activation]()])
        if norm:
            layers.append(nn.BatchNorm1d(outputs))
        if index < len(shares) and shares[index]:
            layers.append(Dropout(shares[index]))
    return layers
