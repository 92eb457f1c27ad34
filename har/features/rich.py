from torch import Tensor

from har.features.feature import Feature
from har.features.frame_statistics import FrameStatistics
from har.features.signal_statistics import SignalStatistics
from har.recordings.sensor import Sensor


class Rich(Feature):
    """A few hundred statistics of a motion sensor, or statistics of frames per pixel and over time."""

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self.statistics = FrameStatistics(sensor.frame) if sensor.frame else SignalStatistics(sensor)

    def forward(self, windows: Tensor) -> Tensor:
        return self.statistics(windows)
