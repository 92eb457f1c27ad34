"""Defaults that have changed since a release, so that the command that started a run there resumes it."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import yaml
from hydra import compose
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from har.cli.hydra_app import overrides as grammar
from har.cli.hydra_app.config import own_config_folders, own_hydra, plain, settings_of
from har.errors import InputError, warn
from har.evaluation.run_folder import RunFolder, releases_near
from har.evaluation.settings import Settings
from har.models.recipe import recipe_values

ABSENT = object()
# By release, newest first, and by config file: each key that the next release changed, and the value that
# the file gave it until then, or ABSENT.
# Only the keys of a `Recipe` or a dataset can be listed. A key that is new to har belongs in
# `evaluation.settings.ADDED`.
FORMER: dict[str, dict[str, dict[str, Any]]] = {
    "0.3": {
        "shared": {"patience": 6},
        "data/harth": {"data.reader": "benchmark"},
        "data/mhealth": {"data.columns.ankle": [*range(6, 15)], "data.columns.wrist": [*range(15, 24)]},
    },
    "0.2": {
        "model/best": {"model.beside": "rich", "head": ABSENT},
        "model/resnet": {
            "defaults": [{"/features": "gravity"}, {"/augment": "mirrored"}, "_self_"],
            "model.network": "resnet",
            "model.widths": [24, 32, 48, 64],
            "model.kernel": 5,
            "optimizer.lr": 0.005,
            "trainer.max_epochs": 15,
            "batch_size": ABSENT,
        },
    },
    "0.1": {"model/best": {"trainer": ABSENT}},
}


def resumed_job(settings: Settings, path_of: Callable[[str], Path]) -> Settings:
    """As `resumed`, for the job that Hydra is running."""
    state = HydraConfig.get()
    own = [f"file://{folder}" for folder in own_config_folders()]
    search = f"hydra.searchpath=[{','.join(map(grammar.quoted, own))}]"
    return resumed(settings, path_of, [*state.overrides.task, search], str(state.job.config_name))


def resumed(
    settings: Settings,
    path_of: Callable[[str], Path],
    overrides: Sequence[str],
    command: str = "train",
    own_class: bool = False,
) -> Settings:
    """What `overrides` meant in the release that started their run, if one did. Otherwise `settings`.

    The overrides are applied anew to the former configs, so a value that the user asks for always counts.
    With `own_class`, the model's name and network come from a class that was passed in Python.
    """
    # Composing the former configs is slow, so it is done only for releases that have left a run here.
    found = releases_near(settings.folder(path_of), settings.seed)
    for release in [each for each in FORMER if each in found]:
        former = _as_in(release, settings, overrides, command, own_class)
        folder = RunFolder(former.folder(path_of))
        if former.identity() != settings.identity() and folder.release() == release and folder.holds(former):
            warn(
                f"{folder.path} was started by har {release}, and is resumed with the defaults of that "
                "release. To train with today's defaults, choose another out=."
            )
            return former
    return settings


def _as_in(
    release: str, settings: Settings, overrides: Sequence[str], command: str, own_class: bool
) -> Settings:
    try:
        with former_configs(release):
            then = settings_of(plain(compose(command, list(overrides))))
    except (HydraException, OmegaConfBaseException, InputError):
        return settings  # The overrides use something that the release did not have.
    recipe = recipe_values(then)
    if own_class:
        recipe["model"] = {**then.model, "name": settings.model["name"], "network": settings.model["network"]}
    if settings.personalization:
        recipe["heads"] = then.heads[:1]
    if any(f"data/{settings.data['name']}" in files for files in FORMER.values()):
        settings = replace(settings, data=then.data)
    return replace(settings, **recipe)


@contextmanager
def former_configs(release: str) -> Iterator[None]:
    """Hydra with a copy of har's configs, in which the defaults of `release` are put back."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, configs = Path(scratch), Path(str(resources.files("har.conf")))
        # File by file, since an installed package may be read-only, and `copytree` would keep that.
        for source in configs.rglob("*.yaml"):
            copy = folder / source.relative_to(configs)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
        for each, files in FORMER.items():
            for name, values in files.items():
                path = folder / f"{name}.yaml"
                path.write_text(_put_back(path.read_text(encoding="utf-8"), values), encoding="utf-8")
            if each == release:
                break
        with own_hydra(folder):
            yield


def _put_back(text: str, values: Mapping[str, Any]) -> str:
    content = yaml.safe_load(text)
    for key, value in values.items():
        *groups, name = key.split(".")
        node = content
        for group in groups:
            node = node.setdefault(group, {})
        if value is ABSENT:
            del node[name]
        else:
            node[name] = value
    # Hydra reads a file's package from this comment.
    package = [line for line in text.splitlines() if line.startswith("# @package")]
    return "\n".join([*package, yaml.safe_dump(content, sort_keys=False)])
