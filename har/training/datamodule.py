"""One fold's windows as batches for Lightning."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import torch
from lightning import LightningDataModule
from torch import Tensor

from har.components import Count, checked
from har.data.augment import Distortion, Smote, augmentation
from har.data.windows import Windows
from har.errors import InputError
from har.features.extraction import read
from har.models.encoding import BATCH, scaled
from har.models.network import Network
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe
from har.training.method import Method
from har.training.sampling import Sampling
from har.training.start import Start, epoch_of
from har.training.step import TrainingBatch


class Features(dict[str, Tensor]):
    """A batch whose features were computed and scaled once, ahead of training. A plain dict holds samples."""


class Design(NamedTuple):
    """What `Classifier.for_data` builds its model from."""

    recipe: Recipe
    network: type[Network] | None
    start: Start | None
    method: Method


class Fold(NamedTuple):
    """`design` gives the `Design` for a model and overrides, on top of this fold's own.

    `save` writes a saved model from a pipeline that was trained on this fold, and its blueprint.
    """

    train: Windows
    validation: Windows | None
    test: Windows | None = None
    batch_size: int = 64
    seed: int = 0
    design: Callable[[str | type[Network] | None, Sequence[str]], Design] | None = None
    save: Callable[[Pipeline, Mapping[str, Any], Path], None] | None = None


@dataclass(frozen=True)
class Examples:
    """Labelled inputs: tensors by sensor, on any device, or else windows that are read as they are needed.

    `owners` are as in a `TrainingBatch`.
    """

    inputs: dict[str, Tensor] | Windows
    labels: Tensor
    owners: Tensor | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Tensor) -> tuple[dict[str, Tensor], Tensor]:
        if isinstance(self.inputs, Windows):
            inputs = read(self.inputs[rows.numpy()])
        else:
            inputs = type(self.inputs)({name: x[rows] for name, x in self.inputs.items()})
        if self.owners is None:
            return inputs, self.labels[rows]
        return TrainingBatch.of(inputs, self.labels[rows], self.owners[rows])


@dataclass(frozen=True)
class Batches:
    """Cut by slicing: a DataLoader's work for each window costs more than a small network's.

    An epoch is `passes` over the examples. With `seed`, it is shuffled, and PyTorch's random numbers restart
    for it. Of `processes` that train together, each takes an equal share. It ends after `most` examples.
    """

    examples: Examples
    size: int
    seed: Callable[[], int] | None = None
    rank: int = 0
    processes: int = 1
    most: int | None = None
    passes: int = 1

    @property
    def _share(self) -> int:
        count = self.passes * len(self.examples)
        return min(count, self.most or count) // self.processes

    def __len__(self) -> int:
        # Batch norm cannot learn from one window, so a last one joins the batch before it.
        return max(math.ceil((self._share - 1) / self.size), 1)

    def __iter__(self) -> Iterator[tuple[dict[str, Tensor], Tensor]]:
        order = torch.arange(self.passes * len(self.examples))
        if self.seed:
            order = torch.randperm(len(order), generator=torch.manual_seed(self.seed()))
        order = order[self.rank :: self.processes][: self._share] % len(self.examples)
        for rows in order.tensor_split([self.size * batch for batch in range(1, len(self))]):
            yield self.examples[rows]


class DataModule(LightningDataModule):
    """The training, validation and test subjects of one fold of `har train data=<data> <overrides>`.

    Validation subjects are held out unless `validation=0` is among the overrides. With `fold=None` nobody is
    tested. `batch_size` takes the place of the config's.

    A batch is `(inputs, labels)`: a dict of `(windows, channels, samples)` by sensor, and indices into
    `classes`. A `Classifier` may be given its `Features` instead, where computing them once is faster.
    """

    # Configs lie above this layer, so `har.DataModule` supplies the function that reads them.
    open_fold: ClassVar[Callable[[str, int | None, Sequence[str]], Fold] | None] = None

    def __init__(
        self,
        data: str | Fold = "watch",
        fold: int | None = 0,
        overrides: Sequence[str] = (),
        batch_size: int | None = None,
    ) -> None:
        super().__init__()
        if not isinstance(data, Fold):
            if DataModule.open_fold is None:
                raise InputError("To open a dataset by its name, import this class as har.DataModule.")
            data = DataModule.open_fold(data, fold, overrides)
        self.fold, self.batch_size = data, checked("batch_size", batch_size, Count | None)
        self.train, self.validation, self.test = data.train, data.validation, data.test
        self.classes, self.sensors = data.train.classes, data.train.sensors
        self._prepared: tuple[Pipeline, Examples, Examples | None] | None = None

    def examples(
        self, pipeline: Pipeline, recipe: Recipe, raw: bool = False
    ) -> tuple[Examples, Examples | None]:
        """Those to train and to validate `pipeline` on, in the form that is fastest for it.

        With `raw`, training batches hold samples, for the user's transforms to change.
        """
        if not self._prepared or self._prepared[0] is not pipeline:
            windows = Sampling.of(recipe.trainer).for_network(self.train)
            windows = replace(windows, either=self.train.either).with_either()
            augment = augmentation(recipe.augment, pipeline.sensors)
            smote = augment if isinstance(augment, Smote) else None
            train = _examples(pipeline, windows, raw or isinstance(augment, Distortion), smote)
            if not smote:
                train = replace(train, owners=_owners(windows))
            validation = _examples(pipeline, self.validation) if self.validation else None
            self._prepared = pipeline, train, validation
        return self._prepared[1:]

    def train_dataloader(self) -> Batches:
        """An epoch's random numbers follow from the seed and its number alone, so they survive a resume."""
        examples, size, seed, most = _samples(self.train), self.fold.batch_size, self.fold.seed, None
        passes = 1
        if learner := self._learner():
            examples = self.examples(learner.pipeline, learner.recipe, bool(learner.configured_transforms))[0]
            (size, passes), seed = epoch_of(learner.recipe, len(examples)), learner.seed
            most = Sampling.of(learner.recipe.trainer).epoch_windows
        place = (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)
        return Batches(
            examples, self.batch_size or size, partial(self._epoch_seed, seed), *place, most, passes
        )

    def val_dataloader(self) -> Batches | list[Batches]:
        if not self.validation:
            return []
        examples, size = _samples(self.validation), self.fold.batch_size
        if self.trainer and self.trainer.state.fn == "fit" and (learner := self._learner()):
            examples = (
                self.examples(learner.pipeline, learner.recipe, bool(learner.configured_transforms))[1]
                or examples
            )
            size = learner.recipe.batch_size
        return Batches(examples, max(self.batch_size or size, BATCH))

    def test_dataloader(self) -> Batches:
        if not self.test:
            raise InputError("With fold=None nobody is left to test on. Pass a fold's number.")
        return Batches(_samples(self.test), BATCH)

    def predict_dataloader(self) -> Batches:
        return self.test_dataloader()

    def _learner(self) -> Any:
        """The module in training, if it is one of har's."""
        module = self.trainer.lightning_module if self.trainer else None
        return module if isinstance(getattr(module, "recipe", None), Recipe) else None

    def _epoch_seed(self, seed: int) -> int:
        return seed + 1 + (self.trainer.current_epoch if self.trainer else 0)


def _samples(windows: Windows) -> Examples:
    return Examples(windows, torch.from_numpy(windows.label))


def _owners(windows: Windows) -> Tensor:
    numbers = [np.unique(names, return_inverse=True)[1] for names in (windows.subject, windows.study)]
    return torch.from_numpy(np.column_stack(numbers))


def _examples(
    pipeline: Pipeline, windows: Windows, raw: bool = False, smote: Smote | None = None
) -> Examples:
    if not windows.in_memory and not smote:
        return _samples(windows)
    labels = torch.from_numpy(windows.label).to(pipeline.device)
    if raw:
        return Examples({name: x.to(pipeline.device) for name, x in read(windows).items()}, labels)
    features = scaled(pipeline.representation, windows)
    if smote:
        features, labels = smote(features, labels)
    return Examples(Features(features), labels)
