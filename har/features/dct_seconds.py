from torch import Tensor

from har.components import Count
from har.features.feature import Feature
from har.features.transforms import CosineTransform
from har.recordings.sensor import Sensor


def by_second(series: Tensor, window_s: float) -> Tensor:
    """`(windows, seconds, channels, samples)`. Samples that fill no whole part are left off the end."""
    seconds = min(max(round(window_s), 1), series.shape[2])
    samples = series.shape[2] // seconds
    return series[:, :, : seconds * samples].unflatten(2, (seconds, samples)).transpose(1, 2)


class DctSeconds(Feature):
    """The absolute first DCT coefficients of each second (Wijekoon et al. 2019).

    The result is `(seconds, channels, coefficients)`.
    """

    form = "frames"
    pooled = (1,)
    takes_frames = False

    def __init__(self, sensor: Sensor, coefficients: Count = 60) -> None:
        super().__init__(sensor)
        second = by_second(Tensor(1, 1, sensor.samples), sensor.window_s)
        self.transform = CosineTransform(second.shape[3], coefficients)

    def forward(self, windows: Tensor) -> Tensor:
        return self.transform(by_second(windows, self.sensor.window_s)).abs()
