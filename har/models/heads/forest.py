import numpy as np
import torch
from torch import Tensor

from har.components import Count
from har.models.head import Encoding, Head, Labelled, unfitted


class Forest(Head):
    """scikit-learn's extremely randomised trees (Geurts et al. 2006). Each tree casts one vote."""

    def __init__(self, classes: int, trees: Count = 300, balanced: bool = False) -> None:
        super().__init__(classes)
        self.trees, self.balanced = trees, balanced
        self.roots, self.feature, self.threshold, self.branches = (unfitted() for _ in range(4))
        self.vote, self.levels = unfitted(), unfitted()

    def fit(self, train: Labelled, validation: Labelled | None = None) -> None:
        from sklearn.ensemble import ExtraTreesClassifier

        forest = ExtraTreesClassifier(
            self.trees,
            class_weight="balanced" if self.balanced else None,
            random_state=int(torch.randint(2**31, ())),
        )
        # Splitting reads one feature of many windows, which is twice as fast from column-major memory.
        forest.fit(np.asfortranarray(train.encoding.embedding.numpy()), train.labels.numpy())
        trees = [estimator.tree_ for estimator in forest.estimators_]
        sizes = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        branches = np.concatenate([np.stack([tree.children_left, tree.children_right], 1) for tree in trees])
        # A leaf leads to itself, so that every window can take the same number of steps.
        own = np.arange(len(branches))[:, None]
        self.keep(
            roots=roots,
            branches=np.where(branches < 0, own, branches + np.repeat(roots, sizes)[:, None]).ravel(),
            feature=np.concatenate([tree.feature for tree in trees]).clip(min=0),
            threshold=np.concatenate([tree.threshold for tree in trees]),
            vote=forest.classes_[np.concatenate([tree.value[:, 0].argmax(1) for tree in trees])],
            levels=np.arange(max(tree.max_depth for tree in trees) + 1),
        )

    def forward(self, encoding: Encoding) -> Tensor:
        points = encoding.embedding
        nodes = self.roots.expand(points.shape[0], -1)
        for _ in range(len(self.levels)):
            right = points.gather(1, self.feature[nodes]) > self.threshold[nodes]
            nodes = self.branches[2 * nodes + right.long()]
        return (
            (self.vote[nodes].unsqueeze(2) == torch.arange(self.classes, device=points.device))
            .float()
            .mean(1)
        )
