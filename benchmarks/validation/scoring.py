"""Labelling a study as users would, by `har evaluate` or by `Model.predict`. What is finished is reused."""

import json
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd

import har
from benchmarks.ready.build import NEWEST, left_out
from benchmarks.recordings import labels_at, table_of
from har.__main__ import main
from har.evaluation.predictions import write_table
from har.evaluation.run_folder import RunFolder
from har.recordings.recording import Recording
from har.saved.ready import recipe_of

CODE = ("signals", "inference", "saved", "recordings", "features")


class Bench:
    """Scores one version. `runs` holds the trained recipes, and takes the results."""

    def __init__(self, version: str, runs: Path) -> None:
        self.version, self.runs = version, runs

    def model(self, study: str) -> har.Model:
        """The one that ships, unless it was trained on `study`: then its recipe, fitted without that."""
        shipped = har.load(self.version)
        if study not in shipped.score.studies:
            return shipped
        if self.version not in NEWEST:
            raise LookupError(f"{self.version} was trained on {study}.")
        return left_out(self.version, study, self.runs)

    def saw(self, study: str) -> bool:
        """Whether there is no model of this version that never saw `study`."""
        return self.version not in NEWEST and study in har.load(self.version).score.studies

    def evaluated(self, study: str, data: str, classes: Mapping[str, str], *overrides: str) -> RunFolder:
        model = self.model(study)
        folder = self._folder(model, data, classes, overrides)
        if not (folder / "run/report.html").exists():
            if not (folder / "model").exists():
                model.save(folder / "model")
            renamed = ",".join(f"{old}:{new}" for old, new in classes.items())
            settings = [
                f"saved={folder / 'model'}",
                f"data={data}",
                f"data.classes={{{renamed}}}",
                *overrides,
            ]
            with redirect_stdout(None):
                if main(["evaluate", *settings, f"out={folder / 'run'}"]):
                    raise SystemExit(f"har evaluate {' '.join(settings)} failed.")
        run = RunFolder(folder / "run")
        assert run.read_summary()["subject_independent"], f"{self.version} has seen {study}."
        return run

    def predicted(
        self,
        study: str,
        name: str,
        recordings: Callable[[], Iterable[Recording]],
        model: har.Model | None = None,
    ) -> pd.DataFrame:
        """The default timeline of each recording, with its own `label` at the middle of each row."""
        model = model or self.model(study)
        path = self._folder(model, name) / "timelines.csv"
        if not path.exists():
            write_table(path, pd.concat(timeline(model, recording) for recording in recordings()))
        return pd.read_csv(path, keep_default_na=False, dtype={"subject": str})

    def _folder(self, model: har.Model, name: str, *settings: object) -> Path:
        key = repr([model.checksum(), model.defaults, recipe_of(self.version)["train"], settings, code()])
        return self.runs / "scored" / f"{self.version}-{name}-{sha256(key.encode()).hexdigest()[:8]}"


def timeline(model: har.Model, recording: Recording) -> pd.DataFrame:
    """Empty if the recording is too short. `minutes` is each row's share of the recording."""
    (signal,) = recording.signals.values()
    try:
        with warnings.catch_warnings(action="ignore", category=har.InputWarning):
            rows = model.predict(table_of(recording), time_column="t", columns=list("xyz"), unit="g")
    except har.InputError as error:
        if "too short" not in str(error) and np.ptp(signal.time_s) >= model.preprocessing.window_s:
            raise
        return pd.DataFrame()
    steps, rows = model.preprocessing, rows[["start_s", "predicted", "steps"]]
    first = rows.predicted.shift(fill_value="gap") == "gap"
    rows = rows.assign(
        subject=recording.subject,
        recording=recording.name,
        label=labels_at(recording, signal.time_s[0] + rows.start_s.to_numpy() + steps.window_s / 2),
        minutes=np.where(first, steps.window_s, steps.step_s) / 60,
    )
    return rows[rows.predicted != "gap"]


def thinned(recording: Recording, every: int) -> Recording:
    """As a slower device with no filter would have recorded it."""
    ((name, signal),) = recording.signals.items()
    slow = replace(signal, time_s=signal.time_s[::every], values=signal.values[::every])
    return replace(recording, signals={name: slow})


@cache
def code() -> str:
    """A checksum of all that decides a label, besides the model."""
    package = Path(har.__file__).parent
    files = sorted(path for part in CODE for path in (package / part).rglob("*.py"))
    files += sorted((package / "signals").glob("*.yaml"))
    return sha256(json.dumps([path.read_text(encoding="utf-8") for path in files]).encode()).hexdigest()
