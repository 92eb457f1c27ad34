"""A trained model with all that is needed to use it."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, Self

import torch
from safetensors import SafetensorError
from torch import Tensor

from har.components import NonNegative, checked
from har.errors import InputError
from har.files import atomic, write_text
from har.models.head import Encoding, Labelled
from har.models.network import Network
from har.models.novelty import Novelty
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe, recipe_values
from har.recordings.labelling import Labelling
from har.recordings.orientation import as_recorded, is_oriented
from har.recordings.preprocessing import LATER_FIELDS, Preprocessing
from har.recordings.sensor import Sensor
from har.saved import storage
from har.saved.card import card
from har.saved.origin import Score, Training, described_origin, described_score, facts_of
from har.saved.rules import Defaults, NonWearMethod, Rules, SleepMethod, Smoothing, roles_of, sleep_rule_of
from har.saved.tensors import read_tensors, write_tensors
from har.signals.accelerometer import Accelerometer
from har.signals.ggir_non_wear import BlockRule
from har.signals.non_wear import NON_WEAR_RULE, NonWearRule


@dataclass(frozen=True, kw_only=True, eq=False)
class SavedModel:
    """`pipeline` is in evaluation mode, and has the one head that `recipe` names.

    `memory` holds encodings of a few training windows of each class, which only adaptation uses. `adapted`
    holds plain values that say how the model was tuned to one person.
    """

    pipeline: Pipeline = field(repr=False)
    recipe: Recipe = field(repr=False)
    preprocessing: Preprocessing
    training: Training
    defaults: Defaults = field(default_factory=Defaults, repr=False)
    score: Score | None = None
    adapted: Mapping[str, Any] | None = None
    labelling: Labelling = field(default_factory=Labelling, repr=False)
    memory: Labelled | None = field(default=None, repr=False)
    novelty: Novelty | None = field(default=None, repr=False)

    @property
    def classes(self) -> tuple[str, ...]:
        """The classes, in the order of the probabilities."""
        return self.pipeline.classes

    @property
    def version(self) -> str | None:
        """Of a ready model, such as `wrist-2`, and of one that was adapted from it."""
        return self.training.version or None

    @cached_property
    def sensors(self) -> Mapping[str, Sensor]:
        """Each sensor's `channels`, `rate_hz` and `samples`, less the channels that `data.orient` adds."""
        return {name: as_recorded(sensor) for name, sensor in self.pipeline.sensors.items()}

    @property
    def oriented(self) -> list[str]:
        """The sensors whose direction of wear the model takes."""
        return [name for name, sensor in self.pipeline.sensors.items() if is_oriented(sensor)]

    def accelerometers(self, given: Collection[str]) -> dict[str, Accelerometer]:
        """For each of the given sensors that has one, in the model's order."""
        levels = self.training.gravity
        present = (name for name in self.sensors if name in given and name in levels)
        return {name: Accelerometer(self.sensors[name], levels[name]) for name in present}

    def sleep_sensor(self, given: Collection[str]) -> str | None:
        """The one that is called wrist, or else the first that shows which way gravity points."""
        able = [name for name, its in self.accelerometers(given).items() if its.has_gravity and its.axes == 3]
        return min(able, key=lambda name: "wrist" not in name.lower(), default=None)

    def checksum(self, named: bool = True) -> str:
        """Of the weights. Runs of `har evaluate` before 0.4 hold the one that is not `named`."""
        weights, digest = self.pipeline.state_dict(), hashlib.sha256()
        for name in sorted(weights) if named else weights:
            digest.update((name.encode() if named else b"") + weights[name].numpy().tobytes())
        return digest.hexdigest()[:16]

    def rules(
        self,
        smoothing: bool | Smoothing = True,
        ambulatory: Sequence[str] | None = None,
        sedentary: Sequence[str] | None = None,
        non_wear_min: float = NON_WEAR_RULE.minutes,
        calibration: bool = True,
        sleep: bool | SleepMethod | None = None,
        unknown: bool | None = None,
        non_wear: NonWearMethod = "poses",
    ) -> Rules:
        """The user's choices, and the model's own where the user made none."""
        if unknown and not self.novelty:
            raise InputError(
                f"The model has no {storage.NOVELTY}, which marking unknown activity needs. If har 0.1 "
                "trained it, remove the run's model/ folder and repeat the run's command with final=true."
            )
        if unknown and "unknown" in self.classes:
            raise InputError(
                "The model has a class called unknown, so that mark cannot be used. Leave it off."
            )
        method = self.defaults.smoothing if smoothing else None
        usual = self.defaults.unknown and self.novelty is not None
        ambulatory = checked("ambulatory", ambulatory, list[str] | None)
        sedentary = checked("sedentary", sedentary, list[str] | None)
        if self.defaults.rest:
            # Walking and sitting are then rest, and a walking lunge or a seated row must not stand for them.
            ambulatory, sedentary = ambulatory or [], sedentary or []
        off_min = checked("non_wear_min", non_wear_min, NonNegative)
        by_ggir = checked("non_wear", non_wear, NonWearMethod) == "ggir"
        return Rules(
            roles=roles_of(self.classes, ambulatory, sedentary),
            smoothing=checked("smoothing", smoothing, Smoothing) if isinstance(smoothing, str) else method,
            non_wear=NonWearRule(minutes=off_min),
            calibration=calibration,
            sleep=self.defaults.sleep if sleep is None else bool(sleep),
            sleep_rule=sleep_rule_of(sleep),
            ggir_non_wear=BlockRule(minutes=off_min) if by_ggir else None,
            unknown=usual if unknown is None else unknown,
            novelty=usual or bool(unknown),
        )

    @classmethod
    def load(
        cls, path: Path | str, network: type[Network] | None = None, to_start_from: bool = False
    ) -> Self:
        folder = storage.folder_of(path)
        description = storage.read_description(folder)
        if description.get("classes") == [] and not to_start_from:
            raise InputError(
                f"{folder} is only pretrained, and knows no activity. Train a model from it on labelled "
                f"recordings: har train init={folder} final=true ..."
            )
        try:
            return cls(**_parts(folder, description, network))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, SafetensorError) as error:
            raise storage.damaged(folder, f"its contents make no sense ({error!r})") from None

    def save(self, path: Path | str) -> None:
        """Save the model to a new folder. A folder that holds anything is never overwritten."""
        path = Path(path).expanduser()
        check_free(path)
        tensors: dict[str, Mapping[str, Tensor]] = {storage.WEIGHTS: self.pipeline.state_dict()}
        if self.memory:
            parts = {name: x for name, x in self.memory.encoding._asdict().items() if x is not None}
            tensors[storage.MEMORY] = parts | {"labels": self.memory.labels}
        if self.novelty:
            tensors[storage.NOVELTY] = self.novelty.tensors()
        with atomic(path.resolve()) as draft:
            draft.mkdir()
            files = {name: write_tensors(draft / name, content) for name, content in tensors.items()}
            _write(draft, description_of(self) | {"files": files})


def check_free(path: Path) -> None:
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path} already exists, and a model never replaces anything. Choose another path.")


def record(folder: Path, score: Score) -> None:
    """Put a score into a saved model, whose tensors stay as they are."""
    _write(folder, storage.read_description(folder) | described_score(score))


def _write(folder: Path, description: Mapping[str, Any]) -> None:
    storage.write_description(folder, description)
    write_text(folder / storage.CARD, card(description))


def description_of(model: SavedModel) -> dict[str, Any]:
    kind = model.pipeline.network_class
    own = kind is not None and not kind.__module__.startswith("har.models.networks.")
    preprocessing = model.preprocessing.to_json()
    added = "added" in model.recipe.head.get("personal", {})
    version = 2 if model.oriented or added or preprocessing.keys() & set(LATER_FIELDS) else 1
    apart = (model.recipe.model.get("start") or {}).get("apart")
    is_newer = model.defaults != Defaults() or "unknown" in model.recipe.model or apart or not model.classes
    return {
        "format": 3 if is_newer else version,
        "versions": {name: metadata.version(name) for name in ("har", "torch")},
        "classes": model.classes,
        "sensors": [{"name": name, **asdict(sensor)} for name, sensor in model.pipeline.sensors.items()],
        "preprocessing": preprocessing,
        **described_origin(model.training, model.score),
        "labelling": asdict(model.labelling),
        "defaults": model.defaults.to_json(),
        "adapted": model.adapted,
        "recipe": recipe_values(model.recipe),
        "own_network": f"{kind.__module__}.{kind.__qualname__}" if kind and own else None,
    }


def _parts(folder: Path, description: Mapping[str, Any], network: type[Network] | None) -> dict[str, Any]:
    recipe, files = Recipe(**description["recipe"]), description["files"]
    named = str(recipe.model.get("network"))
    if network is None and (own := description["own_network"] or ("." in named and named)):
        raise InputError(
            f"The model {folder} uses its author's own network, {own}, and har imports nothing that a file "
            "names. If you trust that class, use har.load(path, network=TheClass), or --network MODULE.CLASS."
        )
    sensors = {s["name"]: Sensor.from_json(s) for s in description["sensors"]}
    weights = read_tensors(folder / storage.WEIGHTS, files[storage.WEIGHTS])
    try:
        pipeline = restored(recipe, sensors, description["classes"], weights, network)
    except (InputError, RuntimeError) as error:
        advice = "Is it the class that was trained?" if network else "It may be from a newer har: upgrade."
        cause = " ".join(str(error).split())[:300]
        raise InputError(f"The model {folder} cannot be rebuilt ({cause}). {advice}") from None
    memory = None
    if storage.MEMORY in files and (folder / storage.MEMORY).exists():
        parts = read_tensors(folder / storage.MEMORY, files[storage.MEMORY])
        labels = parts.pop("labels")
        memory = Labelled(Encoding(**parts), labels)
    novelty = None
    if storage.NOVELTY in files and (folder / storage.NOVELTY).exists():
        tensors = read_tensors(folder / storage.NOVELTY, files[storage.NOVELTY])
        novelty = Novelty.from_tensors(pipeline, recipe.features["name"], tensors)
    training, score = facts_of(description)
    return {
        "pipeline": pipeline,
        "recipe": recipe,
        "preprocessing": Preprocessing.from_json(description["preprocessing"]),
        "training": training,
        "score": score,
        "defaults": Defaults.from_json(description.get("defaults", {})),
        "labelling": Labelling(**description.get("labelling", {})),
        "novelty": novelty,
        "adapted": description["adapted"],
        "memory": memory,
    }


def restored(
    recipe: Recipe,
    sensors: Mapping[str, Sensor],
    classes: tuple[str, ...],
    weights: Mapping[str, Tensor],
    network: type[Network] | None = None,
) -> Pipeline:
    """A new pipeline on the CPU that holds `weights`. The caller's random numbers are left as they were."""
    with torch.random.fork_rng(devices=[]):
        pipeline = Pipeline(recipe, sensors, classes, network)
    pipeline.load_state_dict(weights)
    return pipeline.eval()
