"""What an objective sees of one training batch."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from har.errors import InputError


class TrainingBatch(tuple[Any, Tensor]):
    """`(inputs, labels)`. Beside them, `owners` is `(windows, 2)`: each window's subject and study."""

    owners: Tensor | None = None

    @classmethod
    def of(cls, inputs: Any, labels: Tensor, owners: Tensor | None) -> "TrainingBatch":
        batch = cls((inputs, labels))
        batch.owners = owners
        return batch


def owners_of(batch: Any) -> Tensor | None:
    return getattr(batch, "owners", None)


class Step:
    """One training batch, as `Classifier.objective` gets it. Each tensor has a row for each window."""

    def __init__(
        self, logits: Tensor, labels: Tensor, embed: Callable[[], Tensor], owners: Tensor | None
    ) -> None:
        self.logits = logits
        """`(windows, classes)`."""
        self.labels = labels
        """Indices into the classifier's `classes`."""
        self._embed, self._owners = embed, owners

    @property
    def embedding(self) -> Tensor:
        """`(windows, embedding_width)`: what the last layers classify. Gradients flow through it."""
        return self._embed()

    @property
    def subjects(self) -> Tensor:
        """A number for each training subject, from 0 to under the classifier's `subject_count`."""
        return self._known()[:, 0]

    @property
    def studies(self) -> Tensor:
        """A number for each study of a pool, from 0 to under `study_count`. Outside a pool, all are 0."""
        return self._known()[:, 1]

    def _known(self) -> Tensor:
        if self._owners is None:
            raise InputError(
                "The objective asks for subjects or studies, and this batch has none. Windows that "
                "augment=smote makes belong to no one, as do those of a loader other than har.DataModule."
            )
        return self._owners


@contextmanager
def embeddings_of(classifier: nn.Module) -> Iterator[list[Tensor]]:
    """Collects what a network's classifier is given, whichever `forward` calls it."""
    seen: list[Tensor] = []
    with classifier.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0])):
        yield seen


def halving(network: nn.Module) -> list[Any]:
    """The parts that, in training, give each half of a batch only one share of its embedding."""
    return [part for part in network.modules() if getattr(part, "halves", False)]


@contextmanager
def whole_and_traceless(network: nn.Module, device: torch.device) -> Iterator[None]:
    """For a second pass with no `halving`, which leaves batch norm and the random numbers as they were."""
    parts = halving(network)
    norms = {
        layer: layer.momentum
        for layer in network.modules()
        if isinstance(layer, nn.modules.batchnorm._BatchNorm)
    }
    for part in parts:
        part.halves = False
    for layer in norms:
        layer.momentum = 0.0
    try:
        with torch.random.fork_rng([device] if device.type == "cuda" else []):
            yield
    finally:
        for part in parts:
            part.halves = True
        for layer, momentum in norms.items():
            layer.momentum = momentum
