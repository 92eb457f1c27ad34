import torch
from torch import Tensor

from har.features.feature import along_and_across
from har.features.raw import Raw


class Gravity(Raw):
    """The samples, and each vector's parts along and across gravity, which no turn of the device changes."""

    def forward(self, windows: Tensor) -> Tensor:
        parts = [part for pair in along_and_across(windows, self.sensor.triads) for part in pair]
        return torch.cat([windows, *parts], 1) if parts else super().forward(windows)
