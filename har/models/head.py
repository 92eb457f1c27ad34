"""What a head is: a classifier that is fitted to a fixed encoding of the training windows.

scikit-learn does the fitting. The result is kept as tensors, so that one implementation predicts on any
device, is saved without a pickle, and exports to ONNX.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from har.components import build, find


class Encoding(NamedTuple):
    """`embedding` is the network's, or else the flattened features. `beside` is from `model.beside`."""

    embedding: Tensor
    logits: Tensor | None = None
    beside: Tensor | None = None

    def map(self, change: Callable[[Tensor], Tensor]) -> "Encoding":
        return Encoding._make(None if part is None else change(part) for part in self)

    def rows(self, index: Tensor) -> "Encoding":
        return self.map(lambda part: part[index])

    @classmethod
    def joined(cls, encodings: Sequence["Encoding"]) -> "Encoding":
        return cls._make(
            None if parts[0] is None else torch.cat(parts) for parts in zip(*encodings, strict=True)
        )


class Labelled(NamedTuple):
    encoding: Encoding
    labels: Tensor


class Head(nn.Module):
    """Built as `Subclass(classes, **settings)`. `forward` gives probabilities, `(windows, classes)`."""

    needs_fit = True
    needs_logits = False
    needs_validation = False

    def __init__(self, classes: int) -> None:
        super().__init__()
        self.classes = classes
        self.notes: list[str] = []

    def fit(self, train: Labelled, validation: Labelled | None = None) -> None:
        """Some classes may have no training window; they get no probability."""
        raise NotImplementedError

    def without_motion(self) -> None:
        """Called before fitting or loading, if every sensor is a camera or a mat."""

    def keep(self, **fitted: Any) -> None:
        for name, values in fitted.items():
            tensor = torch.as_tensor(values)
            self.register_buffer(name, tensor.float() if tensor.is_floating_point() else tensor.long())

    def _load_from_state_dict(self, state_dict: dict[str, Tensor], prefix: str, *rest: Any) -> None:
        # How many support vectors or tree nodes there are is known only once a head is fitted.
        self.keep(
            **{name: state_dict[prefix + name] for name in self._buffers if prefix + name in state_dict}
        )
        super()._load_from_state_dict(state_dict, prefix, *rest)


def unfitted() -> nn.Buffer:
    return nn.Buffer(torch.empty(0))


def build_head(name: str, classes: int, settings: Mapping[str, Mapping[str, Any]]) -> Head:
    """`settings` is the `head` config, with an entry for each head that has any."""
    return build(
        find("har.models.heads", Head, name, "heads"), f"head.{name}", settings.get(name, {}), classes
    )


def squared_distances(rows: Tensor, others: Tensor) -> Tensor:
    products = torch.addmm(others.square().sum(1), rows, others.T, alpha=-2)
    return products.add_(rows.square().sum(1, keepdim=True)).clamp_(min=0)
