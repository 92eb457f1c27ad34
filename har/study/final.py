"""The final model: fitted on every subject, and saved with the cross-validated score."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from har.data.doubtful import without
from har.data.settings import shared_settings
from har.data.traces import traces_of
from har.data.windows import REST, Windows
from har.errors import InputError, InputWarning, RunError
from har.evaluation.experiment import Experiment
from har.models.encoding import labelled, probabilities
from har.models.novelty import Novelty
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe, recipe_values
from har.personalization.general import remembered
from har.recordings.labelling import Labelling
from har.recordings.preprocessing import Preprocessing
from har.saved.model import SavedModel, check_free, record, restored
from har.saved.origin import Score, Training, gravity_of, scales_in
from har.saved.rules import Defaults, roles_of
from har.training.fit import Fitted, fit_heads
from har.training.start import Start
from har.training.workplace import Workplace

# A sensor with such a name is on no wrist, so it shows no sleep.
OTHER_PLACES = re.compile(r"thigh|leg|ankle|foot|hip|waist|back|chest|torso|phone|pocket", re.IGNORECASE)


def fit_and_save(
    experiment: Experiment, preprocessing: Preprocessing, workplace: Workplace, path: Path
) -> None:
    fit_final(experiment, preprocessing, workplace).save(path)


def fit_final(experiment: Experiment, preprocessing: Preprocessing, workplace: Workplace) -> SavedModel:
    return as_saved(experiment, *experiment.fit_on_everyone(workplace), preprocessing)


def save_trained(
    opened: Experiment,
    train: Windows,
    validation: Windows | None,
    preprocessing: Preprocessing,
    trained: Pipeline,
    blueprint: Mapping[str, Any],
    path: Path,
) -> None:
    """Save the pipeline of a `Classifier` that the user's own Trainer has fitted. It stays as it is."""
    if (trained.classes, trained.sensors) != (train.classes, dict(train.sensors)):
        raise InputError(
            "This data module has other classes or sensors. Pass the one that it was trained on."
        )
    check_free(path.expanduser())
    recipe = Recipe(**blueprint["recipe"])
    settings = replace(opened.settings, **blueprint["recipe"], callbacks={}, classifier={}, transforms={})
    start = Start.from_json(blueprint["start"]) if blueprint.get("start") else None
    if recipe.model.get("start") and not start:
        raise InputError(
            "This checkpoint does not say on whom its starting model was trained. Train it again."
        )
    weights = {key: x.cpu() for key, x in trained.state_dict().items()}
    with torch.random.fork_rng(devices=[]):
        experiment = Experiment(settings, opened.windows, trained.network_class, start)
        pipeline = restored(recipe, train.sensors, train.classes, weights, trained.network_class)
        torch.manual_seed(recipe.seed)
        fit_heads(pipeline, recipe, train, validation)
        model = as_saved(experiment, Fitted(pipeline, []), train, preprocessing)
    traces = sorted(
        {*model.training.traces, *blueprint.get("traces", ()), *(traces_of(validation) if validation else ())}
    )
    replace(model, training=replace(model.training, traces=traces)).save(path)


def as_saved(
    experiment: Experiment, fitted: Fitted, train: Windows, preprocessing: Preprocessing
) -> SavedModel:
    """A fitted pipeline, with what its training windows `train` say of it."""
    settings, windows, start = experiment.settings, experiment.windows, experiment.start
    recipe = _with_first_head(settings)
    others = tuple(f"fitted.{name}." for name in settings.heads[1:])
    weights = {key: x.cpu() for key, x in fitted.pipeline.state_dict().items() if not key.startswith(others)}
    # Subjects whose labels are all in doubt were seen too.
    seen = known = train.with_either()
    if taught_unknown := settings.data.get("unknown") is not None:
        recipe = replace(recipe, model={**recipe.model, "unknown": True})
        weights = _with_last_class_apart(weights, fitted.pipeline)
        last = train.classes[-1]
        train, known = without(train, last), without(known, last)
    pipeline = restored(recipe, windows.sensors, train.classes, weights, experiment.network)
    memory = labelled(pipeline, remembered(pipeline, train, settings.seed))
    if not np.isfinite(probabilities(pipeline.first_head, memory.encoding)).all():
        raise RunError("Its probabilities are NaN. Lower optimizer.lr, or look for extreme samples.")
    counts = np.bincount(train.label, minlength=len(train.classes))
    training = Training(
        data=settings.data["name"],
        subjects=len(seen.subjects),
        windows=dict(zip(train.classes, counts.tolist(), strict=True)),
        gravity=gravity_of(train),
        simulated=bool(settings.data.get("simulate")),
        quick=settings.budget == "quick",
        notes=fitted.pipeline.first_head.notes,
        scales=scales_in(train),
        traces=sorted({*traces_of(seen), *(start.training.traces if start else ())}),
        credits=start.training.credits if start else (),
        unnamed=start.training.unnamed if start else 0,
        bouts_s=windows.bouts_s,
    )
    model = SavedModel(
        pipeline=pipeline,
        recipe=recipe,
        preprocessing=preprocessing,
        training=training,
        memory=memory,
        novelty=Novelty.fitted(pipeline, recipe, known),
        labelling=shared_settings(settings.data).labels() if "reader" in settings.data else Labelling(),
    )
    defaults = _inherited(start.defaults, model) if start else Defaults()
    if settings.data.get("rest"):
        defaults = replace(defaults, rest=REST)
    brief = defaults.events_among(training.bouts_s, preprocessing.step_s)
    events = tuple(name for name in brief if name in model.classes)
    return replace(
        model, defaults=replace(defaults, events=events, unknown=defaults.unknown or taught_unknown)
    )


def _with_last_class_apart(weights: Mapping[str, Tensor], pipeline: Pipeline) -> dict[str, Tensor]:
    """The output layer's last row becomes the pipeline's `none_of_them`."""
    name = next(name for name, layer in pipeline.named_modules() if layer is pipeline.output_layer)
    found = dict(weights)
    for part in ("weight", "bias"):
        whole = found[f"{name}.{part}"]
        found[f"{name}.{part}"], found[f"none_of_them.{part}"] = whole[:-1], whole[-1:]
    return found


def _inherited(defaults: Defaults, model: SavedModel) -> Defaults:
    """Those of a starting model's defaults that still apply. Its weights corrected another network."""
    wrist = model.sleep_sensor(model.sensors)
    return replace(
        defaults,
        unknown=defaults.unknown and "unknown" not in model.classes,
        sleep=defaults.sleep and wrist is not None and not OTHER_PLACES.search(wrist),
        place="",
        quickest_s=0.0,
        swings_g={},
        rest=defaults.rest if defaults.rest in model.classes else "",
        bouts_s={name: x for name, x in defaults.bouts_s.items() if name in model.classes},
        starts={name: x for name, x in defaults.starts.items() if name in model.classes},
        weights={},
        resting_g=defaults.resting_g if roles_of(model.classes).sedentary else 0.0,
    )


def record_score(path: Path, summary: Mapping[str, Any]) -> None:
    """Bring a saved model's score up to date with its run's summary."""
    if not summary["scores"]:
        return
    known = {**next(iter(summary["scores"].values())), **summary}
    try:
        record(path, Score(**{key.name: known[key.name] for key in fields(Score) if key.name in known}))
    except InputError as error:
        warnings.warn(
            f"{error} To fit it anew, remove {path} and pass final=true.", InputWarning, stacklevel=2
        )


def _with_first_head(settings: Recipe) -> Recipe:
    first = settings.heads[0]
    recipe = Recipe(**recipe_values(settings))
    return replace(
        recipe, heads=[first], head={name: x for name, x in settings.head.items() if name == first}
    )
