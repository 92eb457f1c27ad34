"""`features=rich_ordered`: `rich`, and how a motion sensor's signals change in the course of the window."""

from torch import Tensor, nn

from har.features import statistics
from har.features.rich import NOISE, Rich, SignalStatistics
from har.recordings.sensor import Sensor

PARTS = 5


class RichOrdered(Rich):
    """Most of `rich` is the same for a window played backwards, as standing up is for sitting down."""

    @staticmethod
    def for_signal(sensor: Sensor) -> nn.Module:
        return OrderedStatistics(sensor)


class OrderedStatistics(SignalStatistics):
    """Adds each signal's mean and deviation in each fifth of the window."""

    def _in_time(self, signals: Tensor, scores: Tensor) -> list[Tensor]:
        parts = signals.tensor_split(min(PARTS, signals.shape[2]), 2)
        return [
            *super()._in_time(signals, scores),
            *(part.mean(-1) for part in parts),
            *((statistics.variance(part).sqrt() + NOISE).log() for part in parts),
        ]
