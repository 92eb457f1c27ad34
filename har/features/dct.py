from torch import Tensor

from har.components import Count
from har.features.feature import Feature, with_magnitudes
from har.features.transforms import CosineTransform
from har.recordings.sensor import Sensor


class Dct(Feature):
    """The absolute first DCT coefficients of each channel and of the magnitude (Sani et al. 2017)."""

    takes_frames = False

    def __init__(self, sensor: Sensor, coefficients: Count = 80, magnitude: bool = True) -> None:
        super().__init__(sensor)
        self.transform = CosineTransform(sensor.samples, coefficients)
        self.magnitude = magnitude

    def forward(self, windows: Tensor) -> Tensor:
        signals = with_magnitudes(windows, self.sensor) if self.magnitude else windows
        return self.transform(signals).abs().flatten(1)
