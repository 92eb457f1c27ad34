"""`har pretrain`: from unlabelled recordings to a network that `init=` can start from."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from filelock import FileLock
from pydantic import Field

from har.components import NonNegative, build
from har.data.cache import cache_home, digest
from har.data.load import Prepared
from har.data.traces import traces_of
from har.data.unlabelled import load_unlabelled
from har.datasets.unlabelled import UNNAMED
from har.errors import InputError
from har.evaluation.settings import Settings
from har.files import check_writable
from har.models.network import Autoencoder, FixedNetwork
from har.models.pipeline import Pipeline, network_class
from har.models.recipe import Recipe, recipe_values
from har.recordings.labelling import NO_STRETCH
from har.saved.model import SavedModel, check_free
from har.saved.origin import Training
from har.study.devices import available_devices
from har.study.progress import Progress
from har.training.method import Method
from har.training.pretraining import PairModule, Pretrainer
from har.training.start import initial_pipeline
from har.training.trainer import check, fit_module
from har.training.workplace import Workplace
from har.workers import reproducible_arithmetic

SCALED_BY_WINDOWS = 20_000
NAME = "pretraining"
REWORDED = {NO_STRETCH: "no stretch is as long as a window"}


@dataclass(frozen=True)
class Pretraining:
    """The `pretrain` config."""

    tasks: Annotated[list[Literal["neighbours", "order", "masked"]], Field(min_length=1)]
    near_s: NonNegative


def pretrain(
    settings: Settings, config: Mapping[str, Any], out: Path, memory_gb: float, checkpoint_s: float
) -> None:
    """The checkpoint waits in the cache, so the same command resumes, and `out` is whole or absent."""
    plan = build(Pretraining, "pretrain", config)
    check_free(out)
    check_writable(out, beside=True)
    if settings.augment["name"] == "smote":
        raise InputError("augment=smote needs labels. Use augment=mirrored, or another distortion.")
    if not (named := settings.model.get("network")) or issubclass(network_class(named), FixedNetwork):
        raise InputError(
            f"model={settings.model['name']} has no network to pretrain. Use one such as deep_resnet."
        )
    data = load_unlabelled(settings.data, memory_gb)
    recipe = _recipe_of(settings)
    progress = Progress(1, quiet=False)
    for line in _described(data, recipe, plan.tasks):
        progress.say(line)
    draft = cache_home() / NAME / digest([settings.identity(), config, data.fingerprint])
    draft.mkdir(parents=True, exist_ok=True)
    workplace = Workplace(
        draft,
        available_devices(settings.trainer, 1, settings.threads)[0],
        checkpoint_s,
        on_epoch=lambda number, last: progress.on_epoch(NAME, number, last),
        on_metrics=lambda metrics: progress.on_metrics(NAME, metrics),
    )
    with FileLock(f"{draft}.lock"), reproducible_arithmetic(settings.threads):
        pipeline = _trained(settings, recipe, plan, data, workplace)
        progress.on_end(NAME, failed=False)
        origin = _origin(settings, data, plan.tasks)
        SavedModel(pipeline=pipeline, recipe=recipe, preprocessing=data.preprocessing, training=origin).save(
            out
        )
        shutil.rmtree(draft)
    print(f"Start from it with: har train init={out} ...")


def _recipe_of(settings: Settings) -> Recipe:
    recipe = Recipe(**recipe_values(settings))
    model = {key: value for key, value in recipe.model.items() if key != "beside"}
    return replace(recipe, model=model, heads=["softmax"], head={}, patience=None)


def _trained(
    settings: Settings, recipe: Recipe, plan: Pretraining, data: Prepared, workplace: Workplace
) -> Pipeline:
    windows = replace(data.windows, classes=())
    sample = windows[:: len(windows) // SCALED_BY_WINDOWS + 1]
    pipeline = initial_pipeline(recipe, sample, None, None, workplace.device)
    if isinstance(pipeline.network, Autoencoder):
        raise InputError("An autoencoder pretrains itself in `har train`. Use a model such as deep_resnet.")
    check(pipeline, recipe, settings.callbacks)
    module = Pretrainer(pipeline, recipe, recipe.seed, plan.tasks)
    module.configured_transforms = Method.of({}, settings.transforms).augmentations()
    batches = PairModule(windows, recipe, plan.near_s)
    if "neighbours" in plan.tasks and not batches.pairs.has_rivals:
        raise InputError("The recordings are too short to learn from. Add more, or lower pretrain.near_s.")
    fit_module(module, batches, workplace)
    return pipeline.cpu().eval()


def _described(data: Prepared, recipe: Recipe, tasks: Sequence[str]) -> list[str]:
    windows, unnamed = data.windows, _unnamed(data)
    whose = [f"{len(windows.subjects) - unnamed} subjects"] if len(windows.subjects) > unnamed else []
    if unnamed:
        whose.append(f"{unnamed} recordings that name no subject")
    return [
        f"Pretraining {recipe.model['name']} by {', '.join(tasks)}: {len(windows):,} windows of "
        f"{windows.window_s:g} s, from {' and '.join(whose)}",
        *(
            f"Left out, {unit}: {amount:,.0f} ({REWORDED.get(why, why)})"
            for amount, unit, why in data.dropped
        ),
    ]


def _unnamed(data: Prepared) -> int:
    return int(np.sum([UNNAMED in subject for subject in data.windows.subjects]))


def _origin(settings: Settings, data: Prepared, tasks: Sequence[str]) -> Training:
    notes = [f"It was pretrained on {len(data.windows):,} windows with no labels, by: {', '.join(tasks)}."]
    return Training(
        data=settings.data["name"],
        subjects=len(data.windows.subjects),
        windows={},
        gravity={},
        simulated=data.simulated,
        quick=settings.budget == "quick",
        notes=notes,
        traces=traces_of(data.windows),
        unnamed=_unnamed(data),
    )
