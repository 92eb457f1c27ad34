"""The LightningModule that trains any network to classify, and the stages of its training."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cache, cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import torch
from lightning import Callback
from torch import Tensor, nn
from torchmetrics import MetricCollection
from torchmetrics.classification import MulticlassAccuracy, MulticlassConfusionMatrix

from har.components import build, checked_arguments
from har.data.traces import traces_of
from har.data.windows import Windows
from har.errors import InputError
from har.features.representation import Batch
from har.models.network import Autoencoder, Network, PenalisedNetwork
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe, recipe_values
from har.models.transfer import FineTuned
from har.recordings.sensor import Sensor
from har.training.arguments import storable
from har.training.datamodule import DataModule, Features, Fold
from har.training.learner import Learner
from har.training.method import Method
from har.training.objectives import Loss
from har.training.sampling import Sampling
from har.training.start import initial_pipeline
from har.training.step import Step, embeddings_of, halving, owners_of, whole_and_traceless
from har.training.targets import TARGET, built
from har.training.trainer import classifies, fit_module, pretrain, reconstructor
from har.training.user_callbacks import Configs
from har.training.workplace import Workplace


class MacroF1(MulticlassConfusionMatrix):
    """As in a run's scores, the mean is over the classes that occur, not those that are only predicted."""

    higher_is_better = True

    def compute(self) -> Tensor:
        counts = super().compute()
        f1 = 2 * counts.diagonal() / (counts.sum(0) + counts.sum(1))
        return f1[counts.sum(1) > 0].mean()


class Classifier(Learner):
    """A network with its features and scalers, for any Lightning `Trainer`. Make one with `for_data`.

    It logs `train/loss`, `val/loss`, `val/macro_f1`, `test/macro_f1` and `test/accuracy`. To train with
    another loss, override `loss` or `objective`. With `objective`, a subclass's own parameters learn too, and
    `embedding_width`, `subject_count` and `study_count` give their sizes. `blueprint` holds the plain values
    from which a checkpoint is rebuilt.
    """

    def __init__(
        self,
        blueprint: Mapping[str, Any],
        pipeline: Pipeline | None = None,
        network: type[Network] | None = None,
    ) -> None:
        recipe = Recipe(**blueprint["recipe"])
        if pipeline is None:
            sensors = {sensor["name"]: Sensor.from_json(sensor) for sensor in blueprint["sensors"]}
            pipeline = Pipeline(recipe, sensors, blueprint["classes"], network or _own_network(recipe))
        super().__init__(pipeline, recipe, blueprint["seed"])
        self.save_hyperparameters(ignore=["pipeline", "network"], logger=False)
        self.classes, loss = pipeline.classes, build(Loss, "loss", recipe.loss)
        self.criterion, self.mixup = loss.criterion(blueprint["windows_per_class"]), loss.mixup
        self._either_members = _members(len(self.classes), blueprint.get("either", ()))
        self._blueprint = blueprint
        # Up to har 0.3 only the network learned, and a subclass from then may hold a teacher that must not.
        self._own_parameters_learn = type(self).objective is not Classifier.objective
        self.subject_count, self.study_count = blueprint.get("subjects", 1), blueprint.get("studies", 1)
        shared: dict[str, Any] = {"num_classes": max(len(self.classes), 2), "validate_args": False}
        self.validation_f1 = MacroF1(**shared)
        scores = {"macro_f1": MacroF1(**shared), "accuracy": MulticlassAccuracy(average="micro", **shared)}
        self.test_scores = MetricCollection(dict(scores), prefix="test/", compute_groups=False)

    @classmethod
    def for_data(
        cls,
        data: DataModule,
        model: str | type[Network] | None = None,
        overrides: Sequence[str] = (),
        **arguments: Any,
    ) -> Self:
        """What `har train` would start this fold with: its scalers have seen the training subjects only.

        `model` is a config's name or a subclass of `Network`; by default, that of the data module's config.
        An autoencoder learns to reconstruct here. `arguments` go to a subclass's constructor.
        """
        assert data.fold.design
        recipe, network, start, method = data.fold.design(model, overrides)
        kind: Any = cls
        if method.classifier:
            kind, configured = _subclass(method)
            arguments = configured | arguments
            if not issubclass(kind, cls):
                raise InputError(
                    f"The overrides name the classifier {kind.__name__}, and this is {cls.__name__}."
                )
        with torch.random.fork_rng(devices=[]):
            pipeline = initial_pipeline(recipe, data.train, network, start)
            if not pipeline.learns:
                raise InputError(
                    f"model={recipe.model['name']} has no network for Lightning to train. Use har.Estimator."
                )
            seed = int(torch.randint(2**30, ()))
            if isinstance(pipeline.network, Autoencoder):
                pretrain(pipeline, recipe, seed, data)
            labels = torch.from_numpy(Sampling.of(recipe.trainer).for_network(data.train).label)
            # The validation subjects count as seen, since a Trainer may choose its epoch by them.
            seen = [
                trace
                for own in (data.train.with_either(), data.validation)
                if own
                for trace in traces_of(own)
            ]
            origin = {"traces": sorted(set(seen)), "start": start and start.to_json()}
            classifier = kind.of(pipeline, recipe, seed, labels, data.train, origin, **arguments)
            classifier._adopt(method)
        return classifier.train()

    @classmethod
    def of(
        cls,
        pipeline: Pipeline,
        recipe: Recipe,
        seed: int,
        labels: Tensor,
        train: Windows | None = None,
        origin: Mapping[str, Any] | None = None,
        /,
        **arguments: Any,
    ) -> Self:
        """Around a pipeline that exists. `labels` are those of an epoch, which is drawn from `train`."""
        classes = len(pipeline.classes)
        blueprint = {
            "recipe": recipe_values(recipe),
            "sensors": [{"name": name, **asdict(sensor)} for name, sensor in pipeline.sensors.items()],
            "classes": pipeline.classes,
            "windows_per_class": labels.bincount(minlength=classes)[:classes].tolist(),
            "seed": seed,
            **(origin or {}),
        }
        if train:
            everyone = train.with_either()
            blueprint |= {"subjects": len(everyone.subjects), "studies": len(everyone.studies) or 1}
        if train and train.either:
            blueprint["either"] = train.either.members
        return cls(blueprint=json.loads(json.dumps(blueprint)), pipeline=pipeline, **arguments)

    def _adopt(self, method: Method) -> None:
        self.configured_transforms = method.augmentations()
        self._own_parameters_learn |= bool(method.classifier)

    def save(self, path: str | PathLike[str], data: DataModule) -> None:
        """Write a saved model to a new folder, for `har predict` and `har.load`. Neither needs this class.

        `data` is the data module that it was trained on. The model holds the network and its first head,
        which is fitted here if it is not the softmax.
        """
        if not (isinstance(data, DataModule) and data.fold.save):
            raise InputError("save needs the har.DataModule that the classifier was trained on.")
        _refuse_own_forward(type(self))
        data.fold.save(self.pipeline, self._blueprint, Path(path))

    @cached_property
    def embedding_width(self) -> int:
        """The width of `Step.embedding`."""
        return self.pipeline.embedding_width()

    def forward(self, windows: Mapping[str, Tensor] | Tensor) -> Tensor:
        """Logits `(windows, classes)`, from windows `(windows, channels, samples)` or a batch's inputs."""
        return self.network(self.network.join(self.features(windows)))

    def loss(self, logits: Tensor, labels: Tensor) -> Tensor:
        """Cross-entropy, as the `loss` config weights and smooths it."""
        return self.criterion(logits, labels)

    def objective(self, step: Step) -> Tensor:
        """What training minimises. By default, `loss` of the step's logits and labels.

        With mixup, it is called for each of the two windows of a blend, and the results are blended too. With
        `init`, it is called with the logits of each part of the network, and the results are averaged.
        """
        return self.loss(step.logits, step.labels)

    def training_step(self, batch: tuple[Batch, Tensor], batch_idx: int = 0) -> Tensor:
        (inputs, labels), owners = batch, owners_of(batch)
        if not self.mixup:
            logits, parts, embed = self._logits_and_embedding(inputs)
            return self._mean_objective(parts, self._settled(logits, labels), embed, owners)
        features = self.features(inputs)
        if self._either_members is not None:
            labels = self._settled(self(Features(features)), labels)
        share = float(torch.distributions.Beta(self.mixup, self.mixup).sample())
        _, parts, embed = self._logits_and_embedding(
            Features({name: x.roll(1, 0).lerp(x, share) for name, x in features.items()})
        )
        first = self._mean_objective(parts, labels, embed, owners)
        second = self._mean_objective(
            parts, labels.roll(1), embed, None if owners is None else owners.roll(1, 0)
        )
        return share * first + (1 - share) * second

    def _logits_and_embedding(self, inputs: Batch) -> tuple[Tensor, list[Tensor], Callable[[], Tensor]]:
        """The logits, those of each part that learns apart, and a way to the embedding.

        Where the embedding takes a second pass, that waits until it is asked for.
        """
        network = self.network
        with embeddings_of(network.classifier) as seen:
            logits = self(inputs)

        def embed() -> Tensor:
            if seen and not halving(network):
                return seen[-1]
            with whole_and_traceless(network, self.device):
                return self.pipeline.embed(self.features(inputs))

        is_apart = (
            isinstance(network, FineTuned) and network.apart and type(self).forward is Classifier.forward
        )
        return logits, network.logits_apart(seen[-1]) if is_apart else [logits], cache(embed)  # type: ignore[operator]

    def _mean_objective(
        self, parts: Sequence[Tensor], labels: Tensor, embed: Callable[[], Tensor], owners: Tensor | None
    ) -> Tensor:
        losses = [self._penalised(Step(logits, labels, embed, owners)) for logits in parts]
        return losses[0] if len(losses) == 1 else torch.stack(losses).mean()

    def _penalised(self, step: Step) -> Tensor:
        loss = self.objective(step)
        if not (isinstance(loss, Tensor) and loss.numel() == 1):
            raise InputError(
                f"{type(self).__name__}'s objective must return a tensor of one number. Take its mean."
            )
        if isinstance(self.network, PenalisedNetwork):
            return loss + self.network.penalty(step.embedding, step.labels)
        return loss

    def _settled(self, logits: Tensor, labels: Tensor) -> Tensor:
        """For a label that could be several classes, one of them, drawn by the network's present belief.

        On average that is the gradient of their summed probability, and any loss can take it.
        """
        if self._either_members is None:
            return labels
        noisy = logits.detach().float() - torch.empty_like(logits, dtype=torch.float32).exponential_().log()
        return noisy.masked_fill(~self._either_members[labels], -torch.inf).argmax(1)

    def validation_step(self, batch: tuple[Batch, Tensor], batch_idx: int = 0) -> None:
        """`val/loss` is plain cross-entropy, so that it compares across losses."""
        logits, labels = self(batch[0]), batch[1]
        self.validation_f1.update(logits.argmax(1), labels)
        self._validation_losses.append(nn.functional.cross_entropy(logits, labels).expand(len(labels)))

    def on_validation_epoch_end(self) -> None:
        super().on_validation_epoch_end()
        if self.validation_f1.update_called:
            self._record("val/macro_f1", self.validation_f1.compute())
            self.validation_f1.reset()

    def test_step(self, batch: tuple[Batch, Tensor], batch_idx: int = 0) -> None:
        self.test_scores.update(self(batch[0]).argmax(1), batch[1])

    def on_test_epoch_end(self) -> None:
        if self.test_scores["accuracy"].update_called:
            self.log_dict(self.test_scores.compute(), sync_dist=True)
            self.test_scores.reset()

    def predict_step(self, batch: Any, batch_idx: int = 0) -> Tensor:
        """Probabilities `(windows, classes)`. The batch needs no labels."""
        return self(batch[0] if isinstance(batch, tuple | list) else batch).float().softmax(1)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        key = self.CHECKPOINT_HYPER_PARAMS_KEY
        if key in checkpoint:
            checkpoint[key] = storable(checkpoint[key])


def train_network(
    pipeline: Pipeline,
    recipe: Recipe,
    train: Windows,
    validation: Windows | None,
    workplace: Workplace,
    callbacks: Sequence[Callback] = (),
    configs: Configs | None = None,
    method: Method | None = None,
) -> list[dict[str, float]]:
    """Train from the network's present weights, and return the learning curves.

    `callbacks`, and the user's in `configs`, join the last stage of training.
    """
    data, method = DataModule(Fold(train, validation)), method or Method()
    labels = data.examples(pipeline, recipe, raw=bool(method.transforms))[0].labels
    seed = int(torch.randint(2**30, ()))
    if isinstance(pipeline.network, Autoencoder):
        if not classifies(pipeline):
            return fit_module(reconstructor(pipeline, recipe, seed), data, workplace, callbacks, configs)
        pretrain(pipeline, recipe, seed, data, workplace)
    kind, arguments = _subclass(method)
    classifier = kind.of(pipeline, recipe, seed, labels, train, **arguments)
    classifier._adopt(method)
    return fit_module(classifier, data, workplace, callbacks, configs)


def check_method(method: Method, pipeline: Pipeline, recipe: Recipe, train: Windows) -> None:
    """Build the user's classes once, so that a mistake in their settings is refused before any fold."""
    if not classifies(pipeline):
        raise InputError("This autoencoder trains no classifier. Leave classifier and transforms out.")
    kind, arguments = _subclass(method)
    _refuse_own_forward(kind)
    with torch.random.fork_rng(devices=[]):
        try:
            kind.of(pipeline, recipe, 0, torch.from_numpy(train.label), train, **arguments)
        except TypeError as error:
            raise InputError(
                f"{kind.__name__} cannot be built: {error}. Give its arguments as +classifier.<name>=, and "
                "let its constructor pass **arguments on to har.Classifier."
            ) from None
        method.augmentations()


def _refuse_own_forward(kind: type[Classifier]) -> None:
    if kind.forward is not Classifier.forward:
        raise InputError(
            f"{kind.__name__} overrides forward, but only the network is scored and saved. "
            "Move what predicts into a har.Network."
        )


def _subclass(method: Method) -> tuple[type[Classifier], dict[str, Any]]:
    """The class that trains, and its own arguments."""
    settings = dict(method.classifier)
    kind = settings.pop(TARGET, Classifier)
    if not (isinstance(kind, type) and issubclass(kind, Classifier)):
        raise InputError(
            f"classifier.{TARGET} names {kind.__name__}, which is no subclass of har.Classifier."
        )
    own = [base for base in kind.__mro__ if issubclass(base, Classifier) and base is not Classifier]
    return kind, checked_arguments(own, "classifier", built("classifier", settings))


def _members(classes: int, either: Sequence[Sequence[int]]) -> Tensor | None:
    """`(labels, classes)`: the classes that each label may stand for."""
    if not either:
        return None
    sets = [*([own] for own in range(classes)), *either]
    return nn.Buffer(
        torch.tensor([[own in each for own in range(classes)] for each in sets]), persistent=False
    )


def _own_network(recipe: Recipe) -> type[Network] | None:
    """The user's class that a checkpoint names, among those that are defined already."""
    name = recipe.model["network"]
    if "." not in name:
        return None
    if defined := [kind for kind in _subclasses(Network) if f"{kind.__module__}.{kind.__name__}" == name]:
        return defined[-1]
    raise InputError(
        f"This checkpoint uses the network {name}, and har does not import code that a file names. "
        "Import that class first, or pass it as network=."
    )


def _subclasses(base: type[Network]) -> Iterator[type[Network]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _subclasses(kind)
