from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated

import torch
from pydantic import Field
from torch import Tensor, nn

from har.components import Count, Share
from har.features.feature import Shape
from har.models.layers.stacks import Dropout, View, as_series
from har.models.network import FusionNetwork, SensorDropout

STEM_STEPS = 64


class Resnet(FusionNetwork):
    """A small residual network for each sensor, pooled over time, under one linear classifier."""

    def __init__(
        self,
        shapes: Mapping[str, Shape],
        classes: int,
        widths: Annotated[list[Count], Field(min_length=1)],
        kernel: Count,
        dropout: Share,
        sensor_dropout: Share,
    ) -> None:
        # Many sensors share the budget of parameters that three would have.
        narrowed = [max(int(width * min(3 / len(shapes), 1) ** 0.5) // 8 * 8, 4) for width in widths]
        branches = [
            ImageBranch(shape, narrowed) if len(shape.dims) == 3 else self.for_signal(shape, narrowed, kernel)
            for shape in shapes.values()
        ]
        width = sum(branch.width for branch in branches)
        super().__init__(nn.Identity(), nn.Sequential(Dropout(dropout), nn.Linear(width, classes)))
        self.sensors = SensorDropout(shapes, sensor_dropout)
        self.branches = nn.ModuleList(branches)

    @staticmethod
    def for_signal(shape: Shape, widths: Sequence[int], kernel: int) -> "Branch":
        return SignalBranch(shape, widths, kernel)

    def embed(self, features: Mapping[str, Tensor]) -> Tensor:
        inputs, present = self.sensors(features)
        parts = zip(self.branches, inputs, present.unbind(1), strict=True)
        return torch.cat([branch(x) * used[:, None] for branch, x, used in parts], 1)


class Branch(nn.Module):
    """From one sensor's features to `(windows, width)`."""

    width: int


class SignalBranch(Branch):
    """Sees each channel as it is (posture), about the window's mean (movement), and by its energy."""

    def __init__(self, shape: Shape, widths: Sequence[int], kernel: int) -> None:
        super().__init__()
        channels, _, samples = as_series(shape)
        self.stride = max(round(samples / STEM_STEPS), 1)
        self.dims, self.width = (channels, samples), 2 * widths[-1]
        self.lags = [min(lag, samples - 1) for lag in (1, self.stride, 4 * self.stride)]
        self.waves = unit(2 * channels, widths[0], (1, 2 * self.stride + 1), self.stride)
        self.levels = unit(len(self.lags) * channels, widths[0], (1, 1))
        self.layers = nn.Sequential(nn.ReLU(inplace=True), *stages(widths, (1, kernel)))

    def forward(self, features: Tensor) -> Tensor:
        series = features.reshape(-1, *self.dims)
        movement = series - series.mean(2, keepdim=True)
        # Compressed, so that a tremor is as visible as a stride.
        movement = movement * (movement.square().mean((1, 2), keepdim=True) + 1e-4).pow(-0.35)
        waves = self.waves(as_row(torch.cat([series, movement], 1)))
        return pooled(self.layers(waves + self.levels(self._log_energies(series))))

    def _log_energies(self, series: Tensor) -> Tensor:
        """Of the change over each lag, near each step of the stem: a spectrogram of three wide bands."""
        earlier = [
            torch.cat([series[..., :1].expand(-1, -1, lag), series[..., : -lag or None]], 2)
            for lag in self.lags
        ]
        changes = as_row(torch.cat([series - shifted for shifted in earlier], 1))
        span = (1, 4 * self.stride + 1)
        energies = nn.functional.avg_pool2d(changes.square(), span, self.stride, (0, 2 * self.stride))
        return (energies + 1e-5).log() / 4 + 1.5


class ImageBranch(Branch):
    """Sees a spectrogram as it is, and frames as their mean image and how each pixel varies."""

    def __init__(self, shape: Shape, widths: Sequence[int]) -> None:
        super().__init__()
        self.frames = shape.form == "frames"
        channels, height, width = (4, *shape.dims[1:]) if self.frames else shape.dims
        rows, columns = torch.meshgrid(
            torch.linspace(-1, 1, height), torch.linspace(-1, 1, width), indexing="ij"
        )
        self.places = nn.Buffer(torch.stack([rows, columns]), persistent=False)
        self.width = 2 * widths[-1]
        self.layers = nn.Sequential(
            View((channels + 2, height, width)),
            unit(channels + 2, widths[0], (3, 3), 2),
            nn.ReLU(inplace=True),
            *stages([widths[0], widths[-1]], (3, 3)),
        )

    def forward(self, images: Tensor) -> Tensor:
        if self.frames:
            mean = images.mean(1)
            spread = ((images - mean[:, None]).square().mean(1) + 1e-6).sqrt()
            images = torch.stack([mean, 3 * spread, images.amax(1), images.amin(1)], 1)
        return pooled(self.layers(torch.cat([images, self.places.expand(images.shape[0], -1, -1, -1)], 1)))


class Block(nn.Module):
    """Two convolutions beside a shortcut. Halves each side."""

    def __init__(self, inputs: int, outputs: int, kernel: tuple[int, int]) -> None:
        super().__init__()
        self.body = nn.Sequential(
            unit(inputs, outputs, kernel, 2), nn.ReLU(inplace=True), unit(outputs, outputs, kernel)
        )
        self.shortcut = nn.Conv2d(inputs, outputs, 1, 2, bias=False)

    def forward(self, images: Tensor) -> Tensor:
        return (self.body(images) + self.shortcut(images)).relu_()


def unit(inputs: int, outputs: int, kernel: tuple[int, int], stride: int = 1) -> nn.Sequential:
    padding = (kernel[0] // 2, kernel[1] // 2)
    odd = (2 * padding[0] + 1, 2 * padding[1] + 1)
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, odd, stride, padding, bias=False), nn.BatchNorm2d(outputs)
    )


def stages(widths: Sequence[int], kernel: tuple[int, int]) -> list[Block]:
    return [Block(inputs, outputs, kernel) for inputs, outputs in pairwise(widths)]


def as_row(series: Tensor) -> Tensor:
    return series.unsqueeze(2).contiguous(memory_format=torch.channels_last)


def pooled(images: Tensor) -> Tensor:
    return torch.cat([images.mean((2, 3)), images.amax((2, 3))], 1)
