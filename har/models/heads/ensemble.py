from collections.abc import Mapping
from typing import Any, Literal

import torch
from torch import Tensor, nn

from har.components import NonNegative, Positive, checked
from har.models.head import Encoding, Head, Labelled, build_head

FLOOR = 1e-6


class Ensemble(Head):
    """The weighted mean of other heads' probabilities, raised to the power `sharpness`.

    `members` gives each head's `weight` and its own settings. Those that are fitted see the features of
    `model.beside`, where there are any, and so err differently from the network. A mean is less sure than it
    should be, which `sharpness` corrects; `fit` finds it on validation subjects. A member with
    `needs_motion` is left out where every sensor is a camera or a mat, unless no other would remain.
    """

    def __init__(
        self, classes: int, members: Mapping[str, Mapping[str, Any]], sharpness: Positive | Literal["fit"]
    ) -> None:
        super().__init__(classes)
        settings = {name: dict(member) for name, member in members.items()}
        weights = {
            name: checked(f"head.ensemble.members.{name}.weight", own.pop("weight", 1), NonNegative)
            for name, own in settings.items()
        }
        self._for_motion = {
            name
            for name, own in settings.items()
            if checked(f"head.ensemble.members.{name}.needs_motion", own.pop("needs_motion", False), bool)
        }
        self.weights = {name: weight for name, weight in weights.items() if weight}
        checked("head.ensemble.members", sum(self.weights.values()), Positive)
        self.heads = {name: build_head(name, classes, settings) for name in self.weights}
        self.members = nn.ModuleDict(self.heads)
        self.needs_logits = any(head.needs_logits for head in self.heads.values())
        self.needs_validation = sharpness == "fit"
        self.sharpness = nn.Buffer(torch.tensor(1.0 if sharpness == "fit" else sharpness))

    def without_motion(self) -> None:
        if self.heads.keys() - self._for_motion:
            for name in self.heads.keys() & self._for_motion:
                del self.heads[name], self.members[name], self.weights[name]

    def fit(self, train: Labelled, validation: Labelled | None = None) -> None:
        for head in self.heads.values():
            if head.needs_fit:
                head.fit(Labelled(_for_members(train.encoding), train.labels))
        self.notes = [note for head in self.heads.values() for note in head.notes]
        if validation and self.needs_validation:
            logits, candidates = self._log_mean(validation.encoding), torch.linspace(0.5, 3, 26)
            losses = [nn.functional.cross_entropy(power * logits, validation.labels) for power in candidates]
            self.keep(sharpness=candidates[torch.stack(losses).argmin()].clone())

    def forward(self, encoding: Encoding) -> Tensor:
        return (self.sharpness * self._log_mean(encoding)).softmax(1)

    def _log_mean(self, encoding: Encoding) -> Tensor:
        parts = [self.weights[name] * head(_for_members(encoding)) for name, head in self.heads.items()]
        return (torch.stack(parts).sum(0) / sum(self.weights.values()) + FLOOR).log()


def _for_members(encoding: Encoding) -> Encoding:
    return encoding if encoding.beside is None else Encoding(encoding.beside, encoding.logits)
