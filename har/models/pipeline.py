"""A whole model: features, an optional network, and heads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn

from har.components import build, find, imported
from har.errors import InputError
from har.features.feature import Shape
from har.features.representation import Representation
from har.models.head import Encoding, Head, build_head
from har.models.layers.stacks import Dropout
from har.models.network import FixedNetwork, FusionNetwork, Network, Unsuited
from har.models.recipe import Recipe
from har.models.transfer import FineTuned
from har.recordings.sensor import Sensor

# The keys of `model` that are no arguments of its network.
PIPELINES_OWN = ("name", "network", "beside", "start", "unknown")


class Pipeline(nn.Module):
    """From each sensor's windows, `(windows, channels, samples)`, to the first head's probabilities.

    `network` stands in for the class that `recipe.model` names. With `model.start`, that class and the
    features were trained on other sensors, and are wrapped in a `FineTuned` network. With `model.unknown`,
    which only a saved model has, the network was also taught what is none of the classes.
    """

    def __init__(
        self,
        recipe: Recipe,
        sensors: Mapping[str, Sensor],
        classes: Sequence[str],
        network: type[Network] | None = None,
    ) -> None:
        super().__init__()
        self.sensors, self.classes = dict(sensors), tuple(classes)
        named = recipe.model.get("network")
        self.network_class = network or (network_class(named) if named else None)
        # A personal head may have classes that the network was never given.
        trained = len(classes) - recipe.head.get("personal", {}).get("added", 0)
        self.representation, self.network = _body(recipe, sensors, trained, self.network_class)
        self.none_of_them = None
        if recipe.model.get("unknown") and self.output_layer:
            self.none_of_them = nn.Linear(self.output_layer.in_features, 1)
        beside = recipe.model.get("beside")
        self.beside = Representation(sensors, {"name": beside}) if beside else None
        self.heads = {name: self.unfitted_head(name, recipe.head) for name in recipe.heads}
        self.fitted = nn.ModuleDict(self.heads)
        for name, head in self.heads.items():
            if head.needs_logits and not self.learns:
                raise InputError(
                    f"model={recipe.model['name']} has no softmax for heads=[{name}]. Use heads=[svm]."
                )

    def unfitted_head(self, name: str, settings: Mapping[str, Mapping[str, Any]]) -> Head:
        """A head for these classes and sensors. `settings` is the `head` config."""
        head = build_head(name, len(self.classes), settings)
        if all(sensor.frame for sensor in self.sensors.values()):
            head.without_motion()
        return head

    @property
    def first_head(self) -> Head:
        return next(iter(self.heads.values()))

    @property
    def device(self) -> torch.device:
        return next(self.representation.buffers()).device

    @property
    def learns(self) -> bool:
        """Whether there is a network to train by gradient steps."""
        return self.network is not None and not isinstance(self.network, FixedNetwork)

    @property
    def fits_heads(self) -> bool:
        """Whether any head is fitted to the encodings, after the network."""
        return any(head.needs_fit for head in self.heads.values())

    @property
    def output_layer(self) -> nn.Linear | None:
        """The network's classifier, if that is one linear layer over the embedding."""
        if not self.learns:
            return None
        layers = self.network.classifier.modules()
        own = [layer for layer in layers if not isinstance(layer, nn.Sequential | nn.Dropout | Dropout)]
        return own[0] if len(own) == 1 and isinstance(own[0], nn.Linear) else None

    @property
    def tolerates_missing_sensors(self) -> bool:
        return isinstance(self.network, FusionNetwork) and len(self.sensors) > 1

    @property
    def parameter_count(self) -> int:
        return sum(parameter.numel() for parameter in self.parameters())

    def embedding_width(self) -> int:
        windows = {
            name: torch.zeros(2, x.width, x.samples, device=self.device) for name, x in self.sensors.items()
        }
        training = self.training
        with torch.no_grad():
            width = self.eval().embed(self.representation(windows)).shape[1]
        self.train(training)
        return width

    def embed(self, features: Mapping[str, Tensor]) -> Tensor:
        """From scaled features."""
        if self.network is None:
            return flattened(features, self.representation.shapes)
        return self.network.embed(self.network.join(features))

    def encoding(self, embedding: Tensor, beside: Mapping[str, Tensor] | None) -> Encoding:
        """What the heads are given, from an embedding and the scaled features of `model.beside`."""
        return Encoding(
            embedding,
            self.network.classifier(embedding) if self.network is not None and self.learns else None,
            flattened(beside, self.beside.shapes) if self.beside and beside else None,
        )

    def encode(self, windows: Mapping[str, Tensor]) -> Encoding:
        embedding = self.embed(self.representation(windows))
        return self.encoding(embedding, self.beside(windows) if self.beside else None)

    def unknown(self, encoding: Encoding, probabilities: Tensor) -> Tensor:
        """`(windows,)`: the chance of none of the classes. `probabilities` are the first head's."""
        if self.none_of_them is None or encoding.logits is None:
            return torch.zeros_like(probabilities[:, 0])
        odds = self.none_of_them(encoding.embedding)[:, 0] - encoding.logits.logsumexp(1)
        # What adapting has added as a class is known now.
        return odds.sigmoid() * probabilities[:, : encoding.logits.shape[1]].sum(1)

    def forward(self, windows: Mapping[str, Tensor]) -> Tensor:
        return self.first_head(self.encode(windows))


def flattened(features: Mapping[str, Tensor], shapes: Mapping[str, Shape]) -> Tensor:
    """One row per window. A missing sensor is all zeros, which is the mean of standardised features."""
    some = next(iter(features.values()))
    return torch.cat(
        [
            features[name].flatten(1) if name in features else some.new_zeros(some.shape[0], shape.size)
            for name, shape in shapes.items()
        ],
        1,
    )


def network_class(name: str) -> type[Network]:
    """A file of `har.models.networks`, or the dotted path of the user's own class."""
    if "." not in name:
        return find("har.models.networks", Network, name, "model.network")
    kind = imported("model.network", name)
    if not (isinstance(kind, type) and issubclass(kind, Network)):
        raise InputError(f"model.network={name} is no network. Make it a subclass of har.Network.")
    return kind


def _body(
    recipe: Recipe, sensors: Mapping[str, Sensor], classes: int, kind: type[Network] | None
) -> tuple[Representation, Any]:
    """The features, and the network if there is one."""
    # A network that is only pretrained has no classes, and its last layer is never used.
    classes = max(classes, 1)
    if not (start := recipe.model.get("start")):
        representation = Representation(sensors, recipe.features)
        return representation, _build_network(recipe, representation.shapes, classes, kind)
    known = {sensor["name"]: Sensor.from_json(sensor) for sensor in start["sensors"]}
    # The starting model may itself have started from another.
    earlier = replace(recipe, model={**recipe.model, "start": start["start"]})
    trained = partial(_body, earlier, known, start["classes"], kind)
    samples = Representation(sensors, {"name": "raw", "standardize": False})
    tuning = start["lr_share"], start["new_branch"], start.get("apart", False)
    return samples, FineTuned(sensors, classes, known, trained, *tuning)


def _build_network(
    recipe: Recipe, shapes: Mapping[str, Shape], classes: int, kind: type[Network] | None
) -> Network | None:
    settings = {key: value for key, value in recipe.model.items() if key not in PIPELINES_OWN}
    if kind is None:
        return build(_no_network, "model", settings)
    constructor: Callable[..., Network] = kind
    try:
        return build(
            constructor,
            "model",
            settings,
            shapes if issubclass(kind, FusionNetwork) else _stacked(shapes),
            classes,
        )
    except Unsuited as error:
        raise InputError(
            f"model={recipe.model['name']} cannot take features={recipe.features['name']} here: {error}"
        ) from None


def _no_network() -> Any:
    return None


def _stacked(shapes: Mapping[str, Shape]) -> Shape:
    first, *others = shapes.values()
    if any((shape.form, shape.dims[1:]) != (first.form, first.dims[1:]) for shape in others):
        found = ", ".join(f"{name} {'x'.join(map(str, shape.dims))}" for name, shape in shapes.items())
        raise Unsuited(f"it has one input, and the sensors differ in shape ({found}). Use model=fusion.")
    return replace(first, dims=(sum(shape.channels for shape in shapes.values()), *first.dims[1:]))
