from torch import Tensor

from har.features.feature import Feature
from har.recordings.sensor import Sensor


class Raw(Feature):
    """The samples themselves: `(channels, samples)`, or `(frames, height, width)` for a camera or mat."""

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self.form, self.pooled = ("frames", (1, 2, 3)) if sensor.frame else ("series", (2,))

    def forward(self, windows: Tensor) -> Tensor:
        return windows.transpose(1, 2).unflatten(2, self.sensor.frame) if self.sensor.frame else windows
