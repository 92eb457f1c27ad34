"""`init=`: the settings and weights with which a run starts from a saved model."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from har.components import Count, NonNegative, build, checked
from har.errors import InputError, warn
from har.evaluation.run_folder import RunFolder, releases_near
from har.evaluation.settings import Settings
from har.models.network import Network
from har.models.pipeline import network_class
from har.saved import ready, storage
from har.saved.model import SavedModel
from har.saved.rules import Defaults
from har.training.start import Start

# Of `resnet` and `deep_resnet`, whose training settings suit any starting model.
REPLACEABLE = ("patch_resnet", "resnet")
FORMER_RELEASES, FORMER_TUNING = ("0.3", "0.2"), {"lr_share": 0.3, "apart": False}


@dataclass(frozen=True)
class FineTuning:
    """The `model.start` settings. `FineTuned` explains them, but for `epoch_of`'s `epoch_steps`."""

    lr_share: NonNegative = 0.1
    new_branch: bool = True
    epoch_steps: Count = 25
    apart: bool = True


def starting(
    settings: Settings, init: Path | str, network: type[Network] | None = None
) -> tuple[Settings, Start]:
    """`settings` with the model's network and features in place of their own, and its checksum as `init`.

    How to train, and the heads, stay as they are. `network` is the user's class, if the model has one.
    """
    named = settings.model.get("network")
    if network is None and named and "." in named:
        network = network_class(named)
    folder = storage.folder_of(init)
    if network is None and (needed := storage.read_description(folder).get("own_network")):
        raise InputError(
            f"init={init} uses its author's own network, and har imports nothing that a file names. If you "
            f"trust that class, name it: add model.network={needed}, or in Python pass it as model=."
        )
    model = SavedModel.load(ready.starting_point(folder), network, to_start_from=True)
    theirs = model.recipe.model
    if not model.pipeline.learns:
        raise InputError(
            f"init={init} is model={theirs['name']}, which has no network to train further. "
            "Use init=wrist, what `har pretrain` writes, or a run of a network with final=true."
        )
    if network is None and named not in (*REPLACEABLE, theirs["network"]):
        raise InputError(
            f"init={init} brings its own network, {theirs['network']}, so model={settings.model['name']} "
            "cannot be used. Leave model= out."
        )
    tuning = build(FineTuning, "model.start", checked("model.start", settings.model.get("start", {}), dict))
    start = {
        # Without `apart`, these are the settings of har 0.3, and a run that it began keeps its name.
        **{key: value for key, value in asdict(tuning).items() if key != "apart" or value},
        "sensors": [{"name": name, **asdict(sensor)} for name, sensor in model.pipeline.sensors.items()],
        "classes": len(model.classes),
        "start": theirs.get("start"),
    }
    # A head's further features are this run's choice, like the head itself.
    own = {key: settings.model[key] for key in ("name", "beside") if settings.model.get("beside")}
    merged = (
        {key: value for key, value in theirs.items() if key not in ("beside", "unknown")}
        | own
        | {"start": start}
    )
    data = dict(settings.data)
    if "orient" in data and model.oriented:
        data["orient"] = True
    weights = {
        key: x for key, x in model.pipeline.state_dict().items() if key.startswith(("repr", "network"))
    }
    changed = replace(
        settings,
        model=json.loads(json.dumps(merged)),
        features=model.recipe.features,
        data=data,
        init=model.checksum(),
    )
    defaults = Defaults.from_json(storage.read_description(folder).get("defaults", {}))
    return changed, Start(weights, model.training, defaults)


def started_earlier(
    settings: Settings, init: Path | str, path_of: Callable[[str], Path], network: type[Network] | None = None
) -> tuple[Settings, Start] | None:
    """What `starting` gave in the release that began a run here, if one did and that differs from today's.

    The name `init` may have meant an earlier version, and `model.start` had other defaults.
    """
    found = releases_near(path_of(settings.name()), settings.seed)
    is_ready = storage.folder_of(init).parent == ready.FOLDER
    for release in [each for each in FORMER_RELEASES if each in found]:
        meant = next(iter(ready.meant_in(str(init), release) if is_ready else ()), init)
        tuning = FORMER_TUNING | checked("model.start", settings.model.get("start", {}), dict)
        former, start = starting(replace(settings, model={**settings.model, "start": tuning}), meant, network)
        folder = RunFolder(former.folder(path_of))
        if folder.release() == release and folder.holds(former):
            what = (
                f"when init={init} meant {meant}" if meant != init else f"with the defaults of har {release}"
            )
            warn(f"{folder.path} began {what}, and goes on from that. To start anew, choose another out=.")
            return former, start
    return None
