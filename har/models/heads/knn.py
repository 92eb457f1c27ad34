from torch import Tensor, nn

from har.components import Count
from har.models.head import Encoding, Head, Labelled, squared_distances, unfitted


class Knn(Head):
    """The `k` nearest training windows vote, each by the inverse of its distance if `weighted`."""

    def __init__(self, classes: int, k: Count = 3, weighted: bool = True) -> None:
        super().__init__(classes)
        self.k, self.weighted = k, weighted
        self.centre, self.points, self.votes = unfitted(), unfitted(), unfitted()

    def fit(self, train: Labelled, validation: Labelled | None = None) -> None:
        # Centring keeps distances accurate in single precision.
        centre = train.encoding.embedding.mean(0)
        votes = nn.functional.one_hot(train.labels, self.classes).float()
        self.keep(centre=centre, points=train.encoding.embedding - centre, votes=votes)

    def forward(self, encoding: Encoding) -> Tensor:
        distances = squared_distances(encoding.embedding - self.centre, self.points)
        nearest, index = distances.topk(min(self.k, len(self.points)), largest=False)
        votes = self.votes[index]
        if self.weighted:
            votes = votes * (nearest + 1e-12).rsqrt().unsqueeze(2)
        return votes.sum(1) / votes.sum((1, 2)).unsqueeze(1)
