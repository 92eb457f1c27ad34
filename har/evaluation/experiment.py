"""Settings and windows together, checked before any work."""

import importlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from har.components import build
from har.data.augment import augmentation
from har.data.labelled import FewLabels
from har.data.rest import taught_rest
from har.data.splits import balanced, by_activity, hold_out, test_masks
from har.data.traces import independence
from har.data.windows import Windows
from har.errors import InputError, warn
from har.evaluation.run_folder import FoldFolder
from har.evaluation.settings import Settings
from har.features.extraction import remember
from har.models.network import Network
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe
from har.training.fit import Fitted, fit
from har.training.method import Method
from har.training.objectives import Loss, Optimizer, merit
from har.training.sampling import Sampling
from har.training.start import Start
from har.training.user_callbacks import monitoring
from har.training.workplace import Workplace, unheard

VALIDATION_SHARE = 0.15


class Experiment:
    """`network` is a class to use in place of the one that `settings.model` names.

    `start` is the model whose checksum is `settings.init`. `method` has the classes that they name.
    """

    def __init__(
        self,
        settings: Settings,
        windows: Windows,
        network: type[Network] | None = None,
        start: Start | None = None,
        method: Method | None = None,
    ) -> None:
        self.settings, self.windows, self.network, self.start = settings, windows, network, start
        if "start" in settings.model and not start:
            raise InputError("model.start has no effect without a model to start from. Pass init=<model>.")
        if len(windows.classes) < 2:
            raise InputError(
                f"Every window is labelled '{windows.classes[0]}'. At least two classes are needed."
            )
        self.tests: Sequence[np.ndarray] = build(test_masks, "cv", settings.cv, windows)
        self.untrained = Pipeline(settings, windows.sensors, windows.classes, network)
        by_softmax = self.untrained.output_layer and settings.heads[0] == "softmax"
        if settings.data.get("unknown") is not None and not by_softmax:
            raise InputError(
                "data.unknown needs a network whose first head is its softmax, over one linear layer. "
                "Use a model such as resnet with heads=[softmax], or leave data.unknown out."
            )
        augmentation(settings.augment, windows.sensors)
        build(Optimizer, "optimizer", settings.optimizer)
        build(Loss, "loss", settings.loss)
        Sampling.of(settings.trainer)
        self.few = build(FewLabels, "labelled", settings.labelled)
        for fold in range(len(self.tests)) if self.few.subjects else ():
            self.split(fold)
        self.method = Method.of(settings.classifier, settings.transforms) if method is None else method
        if self.method and not self.untrained.learns:
            raise InputError(
                f"model={settings.model['name']} trains no network, so it has no use for classifier or "
                "transforms. Choose a model such as resnet."
            )
        if settings.transforms and settings.augment["name"] == "smote":
            raise InputError("transforms change samples, and augment=smote makes features. Use augment=none.")
        if windows.rest and not self.untrained.learns:
            warn(
                f"With daily life as rest, model={settings.model['name']} may take gentle exercises for it. "
                "Check each class's F1, or use a network such as model=exercises."
            )
        if settings.callbacks and not self.untrained.learns:
            warn(f"model={settings.model['name']} trains no network, so the callbacks are never called.")
        if self._watchers and settings.validation == 0:
            raise InputError(
                f"callbacks.{self._watchers[0]} monitors the validation subjects, and validation=0 holds "
                "none out. Use validation=auto, or monitor train/loss."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        """A spawned worker builds the untrained model again, and so is sent no tensors."""
        return type(self), (self.settings, self.windows, self.network, self.start, self.method)

    @property
    def _watchers(self) -> list[str]:
        """The user's callbacks that need validation subjects."""
        return monitoring(self.settings.callbacks, "val") if self.untrained.learns else []

    @cached_property
    def validation_share(self) -> float:
        """With `validation=auto`, subjects are held out only where something is decided on them."""
        if self.settings.validation != "auto":
            return self.settings.validation
        stops_early = self.untrained.learns and self.settings.patience
        calibrates = any(head.needs_validation for head in self.untrained.heads.values())
        return VALIDATION_SHARE if stops_early or calibrates or self._watchers else 0

    def import_libraries(self) -> None:
        """Those that take seconds, and that only some models need."""
        if self.untrained.learns:
            importlib.import_module("har.training.classifier")
        if self.untrained.fits_heads:
            importlib.import_module("sklearn.ensemble")

    def warm_up(self) -> None:
        """Do once what every fold needs, so that forked workers share it."""
        self.import_libraries()
        if self.untrained.learns:
            from har.training.trainer import check

            check(self.untrained, self.settings, self.settings.callbacks)
        if self.method:
            from har.training.classifier import check_method

            check_method(self.method, self.untrained, self.settings, self.split(None)[0])
        for representation in filter(None, (self.untrained.representation, self.untrained.beside)):
            if not representation.is_raw:
                remember(representation, self.windows)

    def split(self, fold: int | None) -> tuple[Windows, Windows | None]:
        """A fold's training and validation windows. Without a fold, they are drawn from everyone."""
        others = self.windows if fold is None else self.windows[~self.tests[fold]]
        train, validation = hold_out(
            others, self.validation_share, self.settings.subject_independent, self.seed(fold)
        )
        kept_out = [validation, None if fold is None else self.test(fold)]
        return self._for_training(train, fold, *filter(None, kept_out)), validation

    def _for_training(self, train: Windows, fold: int | None, *kept_out: Windows) -> Windows:
        """Balanced, and with the doubtful windows of all subjects who are not `kept_out`."""
        train = self._balanced(self.few.drawn(train, self.seed(fold)), fold)
        if self.settings.data.get("rest"):
            return taught_rest(train, self.windows.rest, self.seed(fold))
        if not (either := self.windows.either) or self.few.windows:
            return train
        allowed = np.ones(len(either.windows), bool)
        if self.few.subjects:
            allowed &= np.isin(either.windows.subject, train.subjects)
        if self.settings.subject_independent:
            for others in kept_out:
                allowed &= ~np.isin(either.windows.subject, others.subjects)
        if self.settings.cv["name"] == "studies" and fold is not None:
            allowed &= ~np.isin(either.windows.study, self.test(fold).studies)
        if not allowed.any():
            return replace(train, either=None)
        return replace(train, either=either._replace(windows=self._balanced(either.windows[allowed], fold)))

    def _balanced(self, train: Windows, fold: int | None) -> Windows:
        if bounds := self.settings.data.get("activity_windows"):
            train = by_activity(train, bounds[0], bounds[1], self.seed(fold))
        return balanced(train, self.settings.data.get("study_windows"), self.seed(fold))

    def test(self, fold: int) -> Windows:
        return self.windows[self.tests[fold]]

    def independence(self, fold: int) -> tuple[bool, list[str]]:
        """Whether the starting model never saw the fold's test subjects, and what weakens the run's score."""
        if not self.start:
            return True, []
        origin = self.settings.data["name"], self.start.training.data, self.start.training.traces
        # The notes speak of every tested subject, so that the folds of a run agree on them.
        notes = independence(self.windows[np.any(self.tests, axis=0)], *origin)[1]
        notes = [note.replace("The model", "The starting model (init)", 1) for note in notes]
        if unnamed := self.start.training.unnamed:
            notes.append(
                f"The starting model (init) was pretrained on {unnamed:,} recordings that named no subject. "
                "har knows those only by their first samples, so check that none is of a test subject."
            )
        return independence(self.test(fold), *origin)[0], notes

    def seed(self, fold: int | None) -> int:
        entropy = [self.settings.seed, 0 if fold is None else fold + 1]
        return int(np.random.SeedSequence(entropy).generate_state(1)[0])

    def fit(self, fold: int | None, workplace: Workplace) -> Fitted:
        recipe = replace(self.settings, seed=self.seed(fold))
        exported = fold == 0 or (fold is not None and self.untrained.fits_heads)
        export = FoldFolder(workplace.folder).embeddings if exported else None
        return self._fit(recipe, *self.split(fold), workplace, export)

    def _fit(
        self,
        recipe: Recipe,
        train: Windows,
        validation: Windows | None,
        workplace: Workplace,
        export: Path | None = None,
    ) -> Fitted:
        callbacks = self.settings.callbacks
        return fit(
            recipe, train, validation, workplace, self.network, export, self.start, callbacks, self.method
        )

    def fit_on_everyone(self, workplace: Workplace) -> tuple[Fitted, Windows]:
        """The model and its training windows. Only a head that calibrates on subjects keeps any out.

        Under early stopping, a first fit finds the number of epochs for the second.
        """
        train, validation = self.split(None)
        if self.untrained.first_head.needs_validation:
            return self.fit(None, workplace), train
        recipe = replace(self.settings, seed=self.seed(None), patience=None)
        if validation and self.untrained.learns and (self.settings.patience or self._watchers):
            folder, name = workplace.folder / "epochs", f"{workplace.name or 'final'}/epochs"
            curves = self.fit(
                None, replace(workplace, folder=folder, name=name, loggers=list, on_metrics=unheard)
            ).curves
            best = max(curves, key=merit)["epoch"] if self.settings.patience else len(curves)
            # An autoencoder's epochs default to the trainer's, and are not the ones that were counted.
            unset = [key for key, value in recipe.model.items() if key.endswith("epochs") and value is None]
            model = {**recipe.model, **dict.fromkeys(unset, recipe.trainer["max_epochs"])}
            recipe = replace(recipe, model=model, trainer={**recipe.trainer, "max_epochs": best})
        everyone = self._for_training(self.windows, None)
        return self._fit(recipe, everyone, None, workplace), everyone
