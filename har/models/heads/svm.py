from itertools import combinations
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from har.components import Count, Positive
from har.models.head import Encoding, Head, Labelled, squared_distances, unfitted

LANDMARKS = 2000
SHARPNESS = 3.0


class Svm(Head):
    """scikit-learn's one-against-one `SVC` with an RBF kernel, on kernel values from matrix products.

    Its cost grows with the square of the windows, so past `exact_windows` a Nyström approximation of the
    kernel takes over. Each pair's margin passes through a sigmoid, and the pairs are coupled as by Price et
    al. (1995); these probabilities rank well, but are not calibrated.
    """

    def __init__(
        self,
        classes: int,
        C: Positive = 1.0,
        gamma: Literal["scale"] | Positive = "scale",
        balanced: bool = False,
        exact_windows: Count = 20_000,
    ) -> None:
        super().__init__(classes)
        self.C, self.gamma, self.balanced, self.exact_windows = C, gamma, balanced, exact_windows
        self.centre, self.scale, self.support, self.weights = (unfitted() for _ in range(4))
        self.bias, self.pairs, self.seen = (unfitted() for _ in range(3))

    def fit(self, train: Labelled, validation: Labelled | None = None) -> None:
        points, labels = train.encoding.embedding, train.labels
        gamma = (
            1 / max(points.shape[1] * float(points.var(correction=0)), 1e-12)
            if self.gamma == "scale"
            else self.gamma
        )
        self.keep(
            centre=points.mean(0),
            scale=gamma**0.5,
            seen=labels.bincount(minlength=self.classes).gt(0).float(),
        )
        points = (points - self.centre) * self.scale
        members = {label: (labels == label).nonzero()[:, 0] for label in labels.unique().tolist()}
        costs = {
            k: len(labels) / len(members) / len(rows) if self.balanced else 1.0 for k, rows in members.items()
        }
        solve = self._exact if len(points) <= self.exact_windows else self._approximate
        support, weights, bias = solve(points, members, costs)
        pairs = torch.tensor(list(combinations(members, 2)), dtype=torch.long).reshape(-1, 2)
        self.keep(
            support=support, weights=weights, bias=bias, pairs=torch.eye(self.classes)[pairs].transpose(0, 1)
        )

    def margins(self, embedding: Tensor) -> Tensor:
        """`(windows, pairs)`, positive for the first class of a pair."""
        return kernel((embedding - self.centre) * self.scale, self.support) @ self.weights + self.bias

    def forward(self, encoding: Encoding) -> Tensor:
        margins = (SHARPNESS * self.margins(encoding.embedding)).clamp(-30, 30)
        odds_against = (-margins).exp() @ self.pairs[0] + margins.exp() @ self.pairs[1]
        shares = self.seen / (1 + odds_against)
        return shares / shares.sum(1, keepdim=True)

    def _exact(self, points: Tensor, members: dict[int, Tensor], costs: dict[int, float]) -> list[Tensor]:
        from sklearn import config_context
        from sklearn.svm import SVC

        pairs = list(combinations(members, 2))
        weights, bias = torch.zeros(len(points), len(pairs)), torch.zeros(len(pairs))
        groups = {label: points[rows] for label, rows in members.items()}
        within = {label: kernel(group, group) for label, group in groups.items()}
        for column, (a, b) in enumerate(pairs):
            rows, split = torch.cat([members[a], members[b]]), len(members[a])
            gram, across = (
                torch.empty(len(rows), len(rows), dtype=torch.float64),
                kernel(groups[a], groups[b]),
            )
            gram[:split, :split], gram[:split, split:] = within[a], across
            gram[split:, :split], gram[split:, split:] = across.T, within[b]
            svc = SVC(C=self.C, kernel="precomputed", class_weight={0: costs[a], 1: costs[b]})
            with config_context(assume_finite=True):
                svc.fit(gram.numpy(), (np.arange(len(rows)) >= split).astype(int))
            weights[rows[svc.support_], column] = -torch.from_numpy(svc.dual_coef_[0]).float()
            bias[column] = -float(svc.intercept_[0])
        used = weights.any(1)
        used[0] = True
        return [points[used], weights[used], bias]

    def _approximate(
        self, points: Tensor, members: dict[int, Tensor], costs: dict[int, float]
    ) -> list[Tensor]:
        from sklearn.svm import LinearSVC

        landmarks = points[torch.randperm(len(points))[: min(LANDMARKS, self.exact_windows)]]
        self.notes = [
            f"The SVM is approximate (Nyström, {len(landmarks):,} landmarks), because it has over "
            f"{self.exact_windows:,} training windows. head.svm.exact_windows moves that limit."
        ]
        values, vectors = torch.linalg.eigh(kernel(landmarks, landmarks).double())
        whitening = (vectors * values.rsqrt())[:, values > 1e-4].float()
        groups = {label: kernel(points[rows], landmarks) @ whitening for label, rows in members.items()}
        pairs = list(combinations(members, 2))
        weights, bias = torch.zeros(len(landmarks), len(pairs)), torch.zeros(len(pairs))
        for column, (a, b) in enumerate(pairs):
            first = np.repeat([1, 0], [len(groups[a]), len(groups[b])])
            svc = LinearSVC(
                C=self.C, dual=True, class_weight={1: costs[a], 0: costs[b]}, tol=1e-2, random_state=0
            )
            svc.fit(torch.cat([groups[a], groups[b]]).numpy(), first)
            weights[:, column] = whitening @ torch.from_numpy(svc.coef_[0]).float()
            bias[column] = float(svc.intercept_[0])
        return [landmarks, weights, bias]


def kernel(rows: Tensor, others: Tensor) -> Tensor:
    return squared_distances(rows, others).neg_().exp_()
