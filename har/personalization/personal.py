"""`best` and `unlabelled`: fitting a `Personal` head.

Both need only the general head and a small memory of training encodings, so a saved model can use them.
"""

import math
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from har.models.encoding import probabilities
from har.models.head import Encoding, Head, Labelled
from har.models.heads.personal import Personal, kernel
from har.personalization.space import Space, class_means, discriminant_space

# docs/personalization.md says which data these were chosen on.
POOLING = 0.5  # The share of a class's covariance that is taken from all classes.
NARROWING = 0.4  # One person's variance in a class, as a share of everyone's.
UNFAMILIAR = 0.2  # The share of everyone's distribution in a class's mixture.
DISCOUNT = 0.1  # The share of that distribution's evidence that is not counted again.
MEAN_WINDOWS = 0.5  # How many of the person's windows everyone's mean counts for.
GAMMA = 3.0  # The kernel regression's sharpness.
KERNEL_WINDOWS = 3000

# The same, where the classes of the person's windows are guessed.
GUESSED_POOLING = 0.6
GUESSED_NARROWING = 0.3
GUESSED_UNFAMILIAR = 0.3
GUESSED_DISCOUNT = 0.4
GUESSED_MEAN_WINDOWS = 2.0
ROUNDS = 5
STILL_CLASSES = 6.0  # Imagined classes that do not move, which restrain the shift that all classes share.


@dataclass(frozen=True)
class Trust:
    """The windows that everyone's covariance counts for, and the regression's penalty and worth in logits."""

    shape_windows: float
    ridge: float
    vote: float


# A few stretches say more of their own wearer than of the others in a group.
ONE_PERSON, GROUP = Trust(15, 0.1, 7.0), Trust(200, 1.0, 3.5)


def from_labelled(
    general: Head, memory: Labelled, own: Labelled, added: int = 0, trust: Trust = ONE_PERSON
) -> Personal:
    """Each class's mean and covariance go from everyone's toward the person's as their windows grow.

    `added` classes follow those of `general`. In these, the person's windows stand for everyone's.
    """
    if added:
        new = own.labels >= general.classes
        encoding = Encoding.joined([memory.encoding, own.encoding.rows(new)])
        memory = Labelled(encoding, torch.cat([memory.labels, own.labels[new]]))
    space, classes = discriminant_space(memory, own), general.classes + added
    means, shapes = _classes(space(memory.encoding), memory.labels, classes, POOLING)
    points = space(own.encoding)
    own_means, counts = class_means(points, own.labels, classes)
    scatter, freedom = (
        _scatter(points - own_means[own.labels], own.labels, classes),
        (counts - 1).clamp(min=0),
    )
    pooled = (scatter.sum(0) + 2 * trust.shape_windows * NARROWING * shapes.mean(0)) / (
        freedom.sum() + 2 * trust.shape_windows
    )
    expected = (NARROWING * shapes).lerp(pooled, 0.4)
    own_shapes = (scatter + trust.shape_windows * expected) / (freedom[..., None] + trust.shape_windows)
    # Widened, because the mean itself is uncertain.
    own_shapes = own_shapes * (1 + 1 / counts.clamp(min=1))[..., None]
    head = _head(general, space, UNFAMILIAR, DISCOUNT, added)
    _keep_distributions(
        head,
        torch.cat([means.lerp(own_means, counts / (counts + MEAN_WINDOWS)), means]),
        torch.cat([torch.where(counts[..., None] > 0, own_shapes, shapes), shapes]),
    )
    # The regression's cost grows with the cube of its windows.
    step = math.ceil(len(points) / KERNEL_WINDOWS)
    points, labels, metrics = points[::step], own.labels[::step], _metrics(space.spread)
    gram = kernel(points, points, metrics) + trust.ridge * torch.eye(len(points))
    votes = trust.vote * torch.linalg.solve(gram, nn.functional.one_hot(labels, classes).double())
    head.keep(metrics=metrics, points=points, votes=votes, recorded=counts[:, 0].gt(0).float())
    return head


def from_unlabelled(general: Head, memory: Labelled, own: Encoding) -> Personal:
    """Self-training: guess the windows' classes, move each class's mean to its windows, and guess again.

    It assumes nothing of how often each class occurs, so a day that is mostly one activity does not mislead.
    """
    space = discriminant_space(memory)
    means, shapes = _classes(space(memory.encoding), memory.labels, general.classes, GUESSED_POOLING)
    points, first = space(own), torch.from_numpy(probabilities(general, own))
    guesses = nn.functional.normalize(first.double().square(), p=1)
    head = _head(general, space, GUESSED_UNFAMILIAR, GUESSED_DISCOUNT)
    for _ in range(ROUNDS):
        counts = guesses.sum(0)[:, None]
        moved = moved_means(means, guesses.T @ points / counts.clamp(min=1e-9), counts, GUESSED_MEAN_WINDOWS)
        _keep_distributions(head, torch.cat([moved, means]), torch.cat([GUESSED_NARROWING * shapes, shapes]))
        guesses = head.scores(head.densities(points.float()), first).softmax(1).double()
    return head


def moved_means(means: Tensor, own_means: Tensor, counts: Tensor, windows: float) -> Tensor:
    """Each class goes halfway to the person's mean at `windows` windows, and else follows the others."""
    trust = counts / (counts + windows)
    shared = (trust * (own_means - means)).sum(0) / (trust.sum() + STILL_CLASSES)
    return (means + shared).lerp(own_means, trust)


def _head(general: Head, space: Space, unfamiliar: float, discount: float, added: int = 0) -> Personal:
    # Any name will do, since the fitted head takes that one's place.
    head = Personal(general.classes + added, "softmax", {}, added)
    head.general = general
    head.keep(
        centre=space.centre,
        projection=space.projection,
        log_shares=[[math.log(1 - unfamiliar)], [math.log(unfamiliar)]],
        discount=discount,
    )
    return head


def _classes(points: Tensor, labels: Tensor, classes: int, pooling: float) -> tuple[Tensor, Tensor]:
    """Each class's mean, and its covariance drawn toward that of all classes."""
    means, counts = class_means(points, labels, classes)
    scatter = _scatter(points - means[labels], labels, classes)
    shapes = scatter / (counts[..., None] - 1).clamp(min=1)
    pooled = scatter.sum(0) / (counts - 1).clamp(min=0).sum().clamp(min=1)
    return means, shapes.lerp(pooled, pooling) + 0.01 * torch.eye(points.shape[1])


def _scatter(residuals: Tensor, labels: Tensor, classes: int) -> Tensor:
    return torch.stack([residuals[labels == k].T @ residuals[labels == k] for k in range(classes)])


def _keep_distributions(head: Personal, means: Tensor, shapes: Tensor) -> None:
    """The person's classes come first, then everyone's."""
    whitening = torch.linalg.inv(torch.linalg.cholesky(shapes))
    head.keep(
        whitening=whitening.flatten(0, 1).T.contiguous(),
        offset=(whitening @ means[..., None]).flatten(),
        log_scale=whitening.diagonal(dim1=1, dim2=2).log().sum(1).reshape(2, -1),
    )


def _metrics(spread: Tensor) -> Tensor:
    """Two: the stronger half of the directions, and all of them."""
    used = torch.stack([torch.arange(len(spread)) < math.ceil(len(spread) / 2), torch.ones(len(spread)) > 0])
    return used * (GAMMA / (used * spread).sum(1, keepdim=True)).sqrt()
