"""The few directions of an encoding in which classes differ most, and one person's windows least."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from har.models.head import Encoding, Labelled
from har.models.heads.personal import coordinates

DIRECTIONS = 24
PRINCIPAL_COMPONENTS = 400
SHRINKAGE = 0.6
OWN_WEIGHT = 0.6
OWN_WINDOWS = 30
TINY = 1e-9


@dataclass(frozen=True)
class Space:
    """`spread` is the variance along each direction, in units of that within a class. It is descending."""

    centre: Tensor
    projection: Tensor
    spread: Tensor

    def __call__(self, encoding: Encoding) -> Tensor:
        return (coordinates(encoding).double() - self.centre) @ self.projection


def discriminant_space(memory: Labelled, own: Labelled | None = None) -> Space:
    """Fisher's discriminants with shrinkage. The person's scatter counts for more as their windows grow.

    The total scatter stands in for that between classes, so there can be more directions than classes.
    """
    general = coordinates(memory.encoding).double()
    centre, scale = general.mean(0), _block_scale(memory.encoding)
    parts = [(general - centre) * scale]
    if own:
        parts.append((coordinates(own.encoding).double() - centre) * scale)
    basis = _principal_directions(torch.cat(parts))
    total, within = _scatters(parts[0] @ basis, memory.labels)
    if own:
        freedom = len(own.labels) - len(own.labels.unique())
        weight = OWN_WEIGHT * freedom / (freedom + OWN_WINDOWS)
        own_total, own_within = _scatters(parts[1] @ basis, own.labels)
        total, within = total.lerp(own_total, weight), within.lerp(own_within, weight)
    within.diagonal().add_(SHRINKAGE * within.diagonal().mean() + 1e-4 * total.diagonal().mean() + TINY)
    whitening = torch.linalg.inv(torch.linalg.cholesky(within)).T
    spread, directions = torch.linalg.eigh(whitening.T @ total @ whitening)
    kept = whitening @ directions.flip(1)[:, :DIRECTIONS]
    return Space(centre, scale[:, None] * (basis @ kept), spread.flip(0)[:DIRECTIONS].clamp(min=TINY))


def class_means(points: Tensor, labels: Tensor, classes: int) -> tuple[Tensor, Tensor]:
    """Means `(classes, width)`, zero for a class with no window, and counts `(classes, 1)`."""
    members = nn.functional.one_hot(labels, classes).to(points)
    counts = members.sum(0)[:, None]
    return members.T @ points / counts.clamp(min=1), counts


def _scatters(points: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    """The covariance in all, and within classes."""
    means, counts = class_means(points, labels, int(labels.max()) + 1)
    centred, residuals = points - points.mean(0), points - means[labels]
    freedom = max(len(points) - int(counts.count_nonzero()), 1)
    return centred.T @ centred / len(points), residuals.T @ residuals / freedom


def _block_scale(encoding: Encoding) -> Tensor:
    """Gives an embedding and the features beside it the same variance in all."""
    blocks = [part.double() for part in (encoding.embedding, encoding.beside) if part is not None]
    return torch.cat([(x.var(0, correction=0).sum() + TINY).rsqrt().expand(x.shape[1]) for x in blocks])


def _principal_directions(points: Tensor) -> Tensor:
    """`(width, components)`. A wide encoding would make the scatter matrices too large."""
    windows, width = points.shape
    if width <= PRINCIPAL_COMPONENTS:
        return torch.eye(width, dtype=points.dtype)
    if width <= windows:
        return torch.linalg.eigh(points.T @ points).eigenvectors[:, -PRINCIPAL_COMPONENTS:]
    values, vectors = (part[..., -PRINCIPAL_COMPONENTS:] for part in torch.linalg.eigh(points @ points.T))
    return points.T @ vectors * values.clamp(min=TINY).rsqrt()
