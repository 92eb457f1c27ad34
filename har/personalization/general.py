"""What a method is given, and what it returns. No test window is among either."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch

from har.data.windows import Windows
from har.models.encoding import encode, labelled
from har.models.head import Encoding, Head, Labelled
from har.models.network import Network
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe
from har.personalization.plan import Plan
from har.training.start import Start
from har.training.workplace import Workplace

PER_CLASS = (10, 60)
VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class General:
    """A fold's model and its training windows, which all its people and methods share and none changes."""

    pipeline: Pipeline
    recipe: Recipe
    train: Windows
    plan: Plan
    workplace: Workplace
    network: type[Network] | None = None
    start: Start | None = None

    @cached_property
    def examples(self) -> Labelled:
        return labelled(self.pipeline, self.train)

    @cached_property
    def memory_windows(self) -> Windows:
        return remembered(self.pipeline, self.train, self.recipe.seed)

    @cached_property
    def memory(self) -> Labelled:
        """What a saved model would hold."""
        return labelled(self.pipeline, self.memory_windows)

    def new_head(self, *parts: Labelled) -> Head:
        """The first head, fitted anew. A softmax cannot be without its network, so an SVM stands in."""
        name = self.recipe.heads[0] if self.pipeline.first_head.needs_fit else "svm"
        head = self.pipeline.unfitted_head(name, self.recipe.head)
        encodings, labels = zip(*parts, strict=True)
        head.fit(Labelled(Encoding.joined(encodings), torch.cat(labels)))
        return head.eval()


class CalibrationWindows(NamedTuple):
    """One person's windows, and their encoding by the general model."""

    windows: Windows
    examples: Labelled


class Personalized(NamedTuple):
    """`pipeline` is None where the head takes the general model's encoding."""

    head: Head
    pipeline: Pipeline | None = None


def remembered(pipeline: Pipeline, train: Windows, seed: int) -> Windows:
    """The few training windows that stand for everyone: as many of each class, and fewer if they are wide."""
    width = sum(part.numel() for part in encode(pipeline, train[:1]) if part is not None)
    return train.sample(int(np.clip(VALUES // (width * len(train.classes)), *PER_CLASS)), seed)
