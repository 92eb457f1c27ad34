"""The nearest class mean, with the means moved toward the person's."""

import torch
from torch import Tensor

from har.models.head import Encoding, Head, squared_distances
from har.personalization.general import Calibration, General, Personalized
from har.personalization.personal import moved_means
from har.personalization.space import Space, class_means, discriminant_space

GENERAL_WINDOWS = 1.0


class Prototypes(Head):
    """Distances are measured where classes have about unit variance, and so give Gaussian probabilities."""

    def __init__(self, space: Space, means: Tensor, known: Tensor) -> None:
        super().__init__(len(means))
        self.space, self.means, self.known = space, means, known

    def forward(self, encoding: Encoding) -> Tensor:
        distances = squared_distances(self.space(encoding), self.means)
        return torch.where(self.known, -distances / 2, -torch.inf).softmax(1).float()


def prototypes(general: General, own: Calibration) -> Personalized:
    space, classes = discriminant_space(general.memory), len(general.pipeline.classes)
    (means, trained), (own_means, counts) = (
        class_means(space(part.encoding), part.labels, classes) for part in (general.memory, own.examples)
    )
    moved = moved_means(means, own_means, counts, GENERAL_WINDOWS)
    return Personalized(Prototypes(space, moved, (trained + counts)[:, 0] > 0))
