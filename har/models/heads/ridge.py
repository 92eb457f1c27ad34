import torch
from torch import Tensor, nn

from har.components import Positive
from har.models.head import Encoding, Head, Labelled, unfitted

SHARPNESS = 4.0


class Ridge(Head):
    """Least squares on targets of 1 and -1, the classifier that MiniRocket was published with.

    The penalty is `alpha` times the features' summed variance, so that one value suits any number of them.
    """

    def __init__(self, classes: int, alpha: Positive = 0.1) -> None:
        super().__init__(classes)
        self.alpha = alpha
        self.weights, self.bias = unfitted(), unfitted()

    def fit(self, train: Labelled, validation: Labelled | None = None) -> None:
        centre = train.encoding.embedding.mean(0)
        points = train.encoding.embedding - centre
        targets = 2.0 * nn.functional.one_hot(train.labels, self.classes) - 1
        offset = targets.mean(0)
        wide = points.shape[1] > len(points)
        # NumPy sees that this product is symmetric, and computes half of it.
        rows = points.numpy() if wide else points.numpy().T
        gram = torch.from_numpy(rows @ rows.T).double()
        gram.diagonal().add_(self.alpha * float(gram.trace()) / len(points) + 1e-9)
        right = targets - offset if wide else points.T @ (targets - offset)
        solution = torch.cholesky_solve(right.double(), torch.linalg.cholesky(gram)).float()
        weights = points.T @ solution if wide else solution
        self.keep(weights=weights, bias=offset - centre @ weights - 10 * (offset == -1))

    def forward(self, encoding: Encoding) -> Tensor:
        return (SHARPNESS * (encoding.embedding @ self.weights + self.bias)).softmax(1)
