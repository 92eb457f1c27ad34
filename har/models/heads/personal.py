from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor

from har.models.head import Encoding, Head, build_head, squared_distances, unfitted

FLOOR = 0.02
FREEDOM = 40
TEMPERING = 5.0
SOFTENING = 0.7
# The general head's say for a class that it does not have.
ADDED_SHARE = 0.3


class Personal(Head):
    """A general head, corrected for one person. `har.personalization.personal` fits it.

    `general` names that head, and `settings` is the `head` config that it was built from. The correction
    works on a few discriminant directions of the encoding, and has two parts:

    - Each class is a mixture of two Student's t distributions: the person's, and everyone's. A window unlike
      anything that the person recorded falls to the second, and so is judged as anyone's would be.
    - A kernel regression on the person's windows, which counts as far as a window is like theirs. It only
      divides probability among the classes that they recorded, since it knows nothing of the others.

    The last `added` classes are the person's own, and unknown to the general head.
    """

    needs_fit = False

    def __init__(
        self, classes: int, general: str, settings: Mapping[str, Mapping[str, Any]], added: int = 0
    ) -> None:
        super().__init__(classes)
        self.general, self.added = build_head(general, classes - added, settings), added
        self.needs_logits = self.general.needs_logits
        self.centre, self.projection = unfitted(), unfitted()
        self.whitening, self.offset, self.log_scale = unfitted(), unfitted(), unfitted()
        self.log_shares, self.discount = unfitted(), unfitted()
        self.metrics, self.points, self.votes, self.recorded = (unfitted() for _ in range(4))

    def without_motion(self) -> None:
        self.general.without_motion()

    def densities(self, points: Tensor) -> Tensor:
        """Tempered logarithms, `(windows, 2, classes)`: the person's, then everyone's."""
        dims = self.projection.shape[1]
        whitened = (points @ self.whitening - self.offset).reshape(-1, 2, self.classes, dims)
        distances = (1 + whitened.square().sum(3) / FREEDOM).log()
        return (self.log_scale - (FREEDOM + dims) / 2 * distances) / TEMPERING

    def scores(self, densities: Tensor, general: Tensor) -> Tensor:
        """Logits before the kernel regression. `general` is the general head's probabilities."""
        if self.added:
            general = torch.cat([general, general.new_full((general.shape[0], self.added), ADDED_SHARE)], 1)
        # The general head has already counted much of what everyone's distribution says.
        evidence = (densities + self.log_shares).logsumexp(1) - self.discount * densities[:, 1]
        return (general + FLOOR).log() + evidence

    def forward(self, encoding: Encoding) -> Tensor:
        points = (coordinates(encoding) - self.centre) @ self.projection
        densities = self.densities(points)
        scores = self.scores(densities, self.general(encoding))
        shares = scores.softmax(1)
        if len(self.points):
            familiar = (densities[:, 0] - densities[:, 1]).sigmoid()
            scores = scores + familiar * (kernel(points, self.points, self.metrics) @ self.votes)
            among_recorded = (scores - 1e4 * (1 - self.recorded)).softmax(1)
            recorded = shares * self.recorded
            shares = shares - recorded + among_recorded * recorded.sum(1, keepdim=True)
        # The parts see the same window, so together they are too sure.
        return (SOFTENING * (shares + 1e-12).log()).softmax(1)


def coordinates(encoding: Encoding) -> Tensor:
    if encoding.beside is None:
        return encoding.embedding
    return torch.cat([encoding.embedding, encoding.beside], 1)


def kernel(rows: Tensor, others: Tensor, metrics: Tensor) -> Tensor:
    """The mean of Gaussian kernels, one for each row of `metrics`, which scales the directions."""
    distances = [squared_distances(rows * scale, others * scale) for scale in metrics.unbind()]
    return torch.stack(distances).neg().exp().mean(0)
