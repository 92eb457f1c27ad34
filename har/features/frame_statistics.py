"""What `features=rich` makes of a camera or a pressure mat."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from har.features import statistics
from har.features.feature import constant
from har.features.statistics import TINY

PIXELS = 128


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
