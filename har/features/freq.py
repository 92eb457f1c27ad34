import numpy as np
from torch import Tensor

from har.features import statistics
from har.features.feature import Feature, constant, with_magnitudes
from har.features.transforms import PowerSpectrum
from har.recordings.sensor import Sensor


class Freq(Feature):
    """Six statistics of the amplitude spectrum of each channel and of the magnitude (Sani et al. 2017).

    The spectrum includes 0 Hz, which carries posture. The dominant frequency is sought above it, since
    gravity would otherwise win in nearly every window.
    """

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        bins = np.arange(sensor.samples // 2 + 1)
        self.power = PowerSpectrum(sensor.samples, bins)
        self.frequencies_hz = constant(bins / sensor.window_s)

    def forward(self, windows: Tensor) -> Tensor:
        signals = with_magnitudes(windows, self.sensor)
        moving = self.power(statistics.centred(signals)).sqrt()
        spectrum = moving + signals.sum(-1, keepdim=True).abs() * (self.frequencies_hz == 0)
        return statistics.side_by_side(
            [
                self.frequencies_hz[moving.argmax(-1)],
                (spectrum * self.frequencies_hz).sum(-1) / (spectrum.sum(-1) + statistics.TINY),
                spectrum.amax(-1),
                spectrum.mean(-1),
                *statistics.percentiles(spectrum, [50]),
                statistics.variance(spectrum).sqrt(),
            ]
        )
