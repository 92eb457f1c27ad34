import torch
from torch import Tensor

from har.features import statistics
from har.features.feature import Feature


class Motion13(Feature):
    """Thirteen features of an accelerometer (Kanjilal 2022, equations 3.1 to 3.7).

    Each channel gives its mean, variance and mean-crossing rate. Each x, y, z vector adds the change in
    pitch, roll and yaw from the first sample to the last, and the norm of its means.
    """

    def forward(self, windows: Tensor) -> Tensor:
        means = windows.mean(-1)
        parts = [means, statistics.variance(windows), statistics.mean_crossing_rate(windows)]
        for first in self.sensor.triads:
            vectors = windows[:, first : first + 3]
            parts.append(_angles(vectors[..., -1]) - _angles(vectors[..., 0]))
            parts.append(means[:, first : first + 3].square().sum(1, keepdim=True).sqrt())
        return torch.cat(parts, 1)


def _angles(vectors: Tensor) -> Tensor:
    """Each axis against the plane of the other two."""
    squares = vectors.square()
    others = squares[:, [1, 0, 0]] + squares[:, [2, 2, 1]]
    return (vectors / (others + statistics.TINY).sqrt()).atan()
