import numpy as np
import torch
from torch import Tensor, nn

from har.components import Count, NonNegative, Positive
from har.features.feature import Feature, length
from har.features.transforms import PowerSpectrum
from har.recordings.sensor import Sensor

FLOOR = 1e-6


class Spectrogram(Feature):
    """Log power, `(channels, bins, steps)`, under a Kaiser window (Kanjilal 2022, section 4.2.3.4).

    At 90 Hz and 10 s the defaults are the published 128 samples with an overlap of 64. The published 64-point
    DFT of those 128 samples equals every second bin of their own DFT. Other windows keep the segment's
    duration, and so the bins' frequencies, and take the hop that gives `steps` segments.
    """

    form = "image"
    pooled = (3,)
    takes_frames = False

    def __init__(
        self,
        sensor: Sensor,
        segment: Positive = 1.422,
        steps: Count = 13,
        bins: Count = 13,
        beta: NonNegative = 18,
        one_channel: bool = False,
    ) -> None:
        super().__init__(sensor)
        samples = max(min(round(segment * sensor.rate_hz), sensor.samples // 2), 1)
        room = sensor.samples - samples
        hop = max(room // max(steps - 1, 1), 1)
        starts = torch.arange(0, room + 1, hop)[:steps]
        self.segments = nn.Buffer(starts[:, None] + torch.arange(samples), persistent=False)
        self.power = PowerSpectrum(
            samples, np.arange(0, samples // 2 + 1, 2)[:bins], np.kaiser(samples, beta)
        )
        self.one_channel = one_channel

    def forward(self, windows: Tensor) -> Tensor:
        signals = length(windows[:, :3]) if self.one_channel else windows
        return (self.power(signals[:, :, self.segments]) + FLOOR).log().transpose(2, 3)
