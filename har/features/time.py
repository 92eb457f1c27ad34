from torch import Tensor

from har.features import statistics
from har.features.feature import Feature, with_magnitudes


class Time(Feature):
    """Sixteen time-domain statistics of each channel and of the magnitude (Sani et al. 2017)."""

    def forward(self, windows: Tensor) -> Tensor:
        signals = with_magnitudes(windows, self.sensor)
        scores = statistics.standardised(signals)
        lowest, p10, p25, p50, p75, p90, highest = statistics.percentiles(
            signals, [0, 10, 25, 50, 75, 90, 100]
        )
        power = signals.square().mean(-1)
        return statistics.side_by_side(
            [
                signals.mean(-1),
                statistics.variance(signals).sqrt(),
                p75 - p25,
                statistics.autocorrelation(scores, 1),
                *(p10, p25, p50, p75, p90),
                highest - lowest,
                power,
                scores.pow(3).mean(-1),
                scores.square().square().mean(-1) - 3,
                (power * self.sensor.samples + statistics.TINY).log(),
                statistics.sign_changes(signals),
                power.sqrt(),
            ]
        )
