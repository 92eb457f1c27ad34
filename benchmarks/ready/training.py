"""Training a ready model's recipe: on everyone, and without each study in turn. It resumes."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import har
from har.api.configs import compose
from har.cli.hydra_app.config import options_of
from har.data.load import load
from har.data.windows import Windows
from har.evaluation.experiment import Experiment
from har.evaluation.settings import Settings
from har.recordings.preprocessing import Preprocessing
from har.saved import ready
from har.saved.place import moving
from har.study.final import as_saved, fit_final
from har.study.study import Study
from har.training.fit import Fitted
from har.training.workplace import Workplace
from har.workers import reproducible_arithmetic

# In the run's folder: a saved model for each study, which never saw it. Or for each fold of people.
WITHOUT, PEOPLE = "without", "people"


class KeepingFolds(Experiment):
    """Saves each fold's model in the fold's folder, so that it can be scored as users would use it."""

    def __init__(self, settings: Settings, windows: Windows, preprocessing: Preprocessing) -> None:
        super().__init__(settings, windows)
        self.preprocessing = preprocessing

    def __reduce__(self) -> tuple:
        return type(self), (self.settings, self.windows, self.preprocessing)

    def fit(self, fold: int | None, workplace: Workplace) -> Fitted:
        fitted = super().fit(fold, workplace)
        if fold is not None:
            study = self.test(fold).studies[0] if self.settings.cv["name"] == "studies" else PEOPLE
            if not (path := workplace.folder / WITHOUT / study).exists():
                as_saved(self, fitted, self.split(fold)[0], self.preprocessing).save(path)
        return fitted


def training_of(name: str) -> list[str]:
    return ready.recipe_of(name)["train"]


def run_of(name: str, runs: Path, overrides: Sequence[str] = ()) -> har.Run:
    """What `har train` gives for the recipe with `final=true`, or else for the `overrides`."""
    config, settings, _, _ = compose(overrides or [*training_of(name), "final=true"])
    data = load(settings.data)
    windows = _by_place(ready.recipe_of(name)["places"]) if name == "place" else data.windows
    experiment = KeepingFolds(settings, windows, data.preprocessing)
    options = replace(options_of(config, runs / name), quiet=True)
    Study(experiment, data.fingerprint, data.preprocessing, options, notes=data.notes).run()
    return har.Run(runs / name)


def without(name: str, study: str, runs: Path) -> har.Model:
    """From a finished `run_of`."""
    (path,) = (runs / name).glob(f"folds/*/{WITHOUT}/{study}")
    return har.load(path)


def unseen_by(run: har.Run) -> dict[str, har.Model]:
    """From a finished `run_of`: for each subject, the model of the fold that tested them."""
    folds = run.predictions.groupby("subject").fold.first()
    models = {fold: har.load(next(Path(run.path).glob(f"folds/{fold}/{WITHOUT}/*"))) for fold in set(folds)}
    return {subject: models[fold] for subject, fold in folds.items()}


def fitted(
    overrides: Sequence[str],
    out: Path,
    keep: Callable[[Windows], np.ndarray] | None = None,
    no_rest_from: Sequence[str] = (),
) -> har.Model:
    """What `final=true` gives, without the folds, and on the windows that `keep` chooses.

    `no_rest_from` names studies that `data.rest` is to leave out.
    """
    if not out.exists():
        settings = compose(overrides).settings
        data = load(settings.data)
        windows = data.windows[keep(data.windows)] if keep else data.windows
        if rest := windows.rest:
            studies = replace(rest, pooled=True).study
            assert set(no_rest_from) <= set(studies)
            windows = replace(windows, rest=rest[~np.isin(studies, no_rest_from)])
        experiment = Experiment(settings, windows)
        with tempfile.TemporaryDirectory() as folder, reproducible_arithmetic(1):
            fit_final(experiment, data.preprocessing, Workplace(Path(folder))).save(out)
    return har.load(out)


def _by_place(pools: dict[str, dict]) -> Windows:
    """Each pool's windows with movement, labelled with its place, and with no direction of wear."""
    parts, samples = [], []
    for pool in pools.values():
        windows = load(compose([f"data={pool['data']}"]).settings.data).windows
        (acceleration,) = (x[:, :3] for x in windows.read().values())
        entry = np.char.partition(windows.recording, "/")[:, 0]
        kept = moving(acceleration) & ~np.isin(entry, pool.get("without", []))
        parts.append(windows[kept])
        samples.append(acceleration[kept])
    ((name, sensor),) = parts[0].sensors.items()
    columns = ("subject", "recording", "start_s")
    return Windows(
        sensors={name: replace(sensor, channels=sensor.channels[:3])},
        classes=tuple(pools),
        arrays={name: np.concatenate(samples)},
        rows=np.arange(sum(map(len, parts))),
        label=np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        pooled=True,
        **{column: np.concatenate([getattr(part, column) for part in parts]) for column in columns},
    )
