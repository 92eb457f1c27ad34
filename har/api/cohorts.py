"""A study's recordings, labelled from Python."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from har.api.model import Model, load, read_options
from har.components import Count, checked
from har.errors import InputError, warn
from har.inference.arrays import by_sensor
from har.inference.reference import reference_of
from har.measures.days import LONG_BOUT_MIN, VALID_HOURS
from har.measures.profile import ProfileSettings
from har.measures.tables import frame_of, names_of
from har.outputs.cohort.run import Cohort, CohortRun
from har.outputs.cohort.study import Place, Study
from har.outputs.cohort.work import RecordingOutcome, RecordingWork
from har.outputs.doubts import MIN_DAYS
from har.saved.rules import NonWearMethod, SleepMethod, Smoothing
from har.signals.non_wear import NON_WEAR_RULE

Recordings = Place | Mapping[str, Place]


def cohort(
    model: Model | Place,
    recordings: Recordings | Sequence[Recordings],
    out: Place = "predictions",
    *,
    jobs: int | None = None,
    shard: tuple[int, int] | None = None,
    epochs: bool = False,
    join: bool = False,
    rate_hz: float | None = None,
    smoothing: bool | Smoothing = True,
    ambulatory: Sequence[str] | None = None,
    sedentary: Sequence[str] | None = None,
    non_wear_min: float = NON_WEAR_RULE.minutes,
    non_wear: NonWearMethod = "poses",
    calibration: bool = True,
    sleep: bool | SleepMethod | None = None,
    unknown: bool | None = None,
    repetitions: str | Sequence[str] | None = None,
    plan: Place | None = None,
    bout_min: float = LONG_BOUT_MIN,
    valid_hours: float = VALID_HOURS,
    cut_points: str | Sequence[float] | None = None,
    reference: Recordings | None = None,
    study: Place | None = None,
    exclude: Place | None = None,
    diary: Place | None = None,
    min_days: int = MIN_DAYS,
    min_weekend_days: int = 0,
    **reading: Any,
) -> Cohort:
    """Label a folder of recordings, or a list of files, and write to `out` what `har predict` would.

    `model` is a `Model`, or what `har.load` takes. With several sensors, each entry of `recordings` is a dict
    by sensor. Recordings whose results are current are skipped. One that cannot be labelled gets a warning
    and a `failed` row. `jobs`, `shard` as `(I, N)`, `epochs`, `join`, `study`, `exclude`, `diary`, `min_days`
    and `min_weekend_days` are as the command's flags, and the other arguments as for `Model.profile`.
    """
    model = model if isinstance(model, Model) else load(Path(model))
    options = read_options("cohort", checked("rate_hz", rate_hz, float | None), reading)
    rules = model.rules(smoothing, ambulatory, sedentary, non_wear_min, calibration, sleep, unknown, non_wear)
    settings = ProfileSettings.chosen(model, rules, repetitions, plan, bout_min, valid_hours, cut_points)
    if reference is not None:
        settings = settings.with_reference(reference_of(model, by_sensor(model, reference), options, rules))
    entries = [recordings] if isinstance(recordings, str | os.PathLike | Mapping) else list(recordings)
    given = [{name: _path(path) for name, path in by_sensor(model, each).items()} for each in entries]
    if not (given and all(given)):
        raise InputError("There is nothing to label. Give a folder of recordings, or a list of files.")
    work, shard = RecordingWork(settings, options, epochs), checked("shard", shard, tuple[int, Count] | None)
    if shard and not 0 <= shard[0] <= shard[1]:
        raise InputError(f"shard={shard} is no shard. Give (I, N), with I from 1 to N.")
    jobs = checked("jobs", jobs, Count | None)
    books, out = (
        Study.read(study, exclude, diary, min_days, min_weekend_days, options, rules),
        Path(out).expanduser(),
    )
    tables = CohortRun(work, given, out, books, jobs, shard, join).label(_warn)
    return Cohort(out, *(frame_of(table.rows, names_of(table.columns)) for table in tables))


def _path(given: Any) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A cohort is made of files. Label a {type(given).__name__} with model.profile().")
    return os.fspath(given)


def _warn(outcome: RecordingOutcome) -> None:
    for message in outcome.profile["warnings"] if outcome.profile else [outcome.failure]:
        warn(message)
