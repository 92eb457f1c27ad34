"""Counting the repetitions of a model's classes."""

import re
from collections.abc import Mapping, Sequence

from har.components import checked
from har.errors import InputError, warn
from har.saved.model import SavedModel
from har.saved.rules import Rules
from har.signals.repetitions.finder import SetFinder
from har.signals.repetitions.guard import Guard

LOWEST_RATE_HZ = 10.0
# Longer than a session of exercises.
LONG_HOURS = 2
MAT = re.compile(r"(?<![a-z])(pm|mat|pressure)(?![a-z])", re.IGNORECASE)
REST = re.compile(
    r"(?<![a-z])(rest(ing)?|null|other|none|idle|pause|background)(?![a-z])|^(sit(ting)?|stand(ing)?|lying)$",
    re.IGNORECASE,
)


def exercises_of(model: SavedModel, names: str | Sequence[str]) -> tuple[str, ...]:
    """The classes whose repetitions are counted. A class that is itself called `all` wins."""
    names = checked("repetitions", [names] if isinstance(names, str) else names, list[str])
    if not (model.training.gravity or _mat_of(model)):
        raise InputError("Repetitions are counted from an accelerometer or a mat, and this model has none.")
    exercises = tuple(name for name in model.classes if name != model.defaults.rest)
    if names == ["all"] and "all" not in model.classes:
        return exercises
    choices = f"Choose from: {', '.join(exercises)}; or all."
    if unknown := [name for name in names if name not in model.classes]:
        raise InputError(f"'{unknown[0]}' is no class, so it has no repetitions to count. {choices}")
    if set(names) - set(exercises):
        raise InputError(f"'{model.defaults.rest}' is all that is no exercise, so it has no sets. {choices}")
    if not names:
        raise InputError(f"Name the exercises whose repetitions are to be counted. {choices}")
    return tuple(dict.fromkeys(names))


def warn_without_rest(model: SavedModel, exercises: Sequence[str], rules: Rules, hours: float) -> None:
    """Only the classes' names and roles can show whether one of them stands for rest."""
    has_rest = set(rules.roles.sedentary) - set(exercises) or any(map(REST.search, model.classes))
    if hours > LONG_HOURS and not has_rest:
        warn(
            f"The recording lasts over {LONG_HOURS} hours, and the model seems to have no class for rest. "
            "It must then call daily life an exercise, and may count sets in walking. Train it with "
            "data.rest=thigh, wrist or own, or name the class that stands for it with --sedentary."
        )


def finder_for(
    model: SavedModel, exercises: Sequence[str], rates_hz: Mapping[str, float], rules: Rules, live: bool
) -> SetFinder:
    """`rates_hz` has the sensors that are there."""
    levels = {name: level for name, level in model.training.gravity.items() if name in rates_hz}
    mat = _mat_of(model) if _mat_of(model) in rates_hz else None
    if not (levels or mat):
        wanted = " or ".join(filter(None, [*model.training.gravity, _mat_of(model)]))
        raise InputError(f"Repetitions are counted from an accelerometer or a mat. Give {wanted} too.")
    if (rate_hz := max(rates_hz[name] for name in levels or [str(mat)])) < LOWEST_RATE_HZ:
        warn(f"At {rate_hz:.3g} Hz, quick repetitions may be missed. Record at 12.5 Hz or more.")
    steps = model.preprocessing
    delay_s = (steps.window_s - steps.step_s) / 2
    if live and rules.smoothing:
        delay_s -= model.defaults.mean_s / 2
    defaults = model.defaults
    guard = Guard(defaults.quickest_s, defaults.swings_g) if defaults.rest else None
    return SetFinder(model.classes, exercises, levels, steps.window_s, delay_s, live, guard=guard, mat=mat)


def _mat_of(model: SavedModel) -> str | None:
    """Only its name tells a mat from a camera."""
    return next((name for name, sensor in model.sensors.items() if sensor.frame and MAT.search(name)), None)
