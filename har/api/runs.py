"""Training from Python. `overrides` are those of the command line, such as `["cv=groups", "seed=1"]`."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from har.api.configs import compose, override_list, refuse_data_settings
from har.cli.hydra_app.config import configured, lasting, options_of, settings_of
from har.cli.hydra_app.former import resumed
from har.cli.hydra_app.overrides import separate
from har.data import arrays
from har.data.load import load
from har.errors import InputError
from har.evaluation.experiment import Experiment
from har.evaluation.run_folder import RunFolder
from har.models.network import Network
from har.recordings.preprocessing import Preprocessing
from har.study.init import started_earlier
from har.study.study import Study


@dataclass(frozen=True)
class Dataset:
    """A dataset's windows, as `har.dataset` returns them.

    `windows` holds an array `(windows, channels, samples)` for each sensor. `labels` and `subjects` hold
    text, with one entry for each window.
    """

    windows: Mapping[str, np.ndarray]
    labels: np.ndarray
    subjects: np.ndarray
    rate_hz: Mapping[str, float]
    channels: Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Run:
    """A run's folder, as `har.cross_validate` returns it. You can pass it wherever a path is expected."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`: the scores, and the notes on them."""
        return RunFolder(Path(self.path)).read_summary()

    @property
    def predictions(self) -> pd.DataFrame:
        """The table `predictions.csv`, with a row for each test window and head."""
        return RunFolder(Path(self.path)).read_predictions()


def dataset(name: str = "watch", overrides: Sequence[str] = ()) -> Dataset:
    """The windows that `har train data=<name>` would use."""
    windows = load(configured([f"data={name}", *override_list(overrides)])["data"]).windows
    return Dataset(
        windows.read(),
        np.array(windows.classes)[windows.label],
        windows.subject,
        {name: sensor.rate_hz for name, sensor in windows.sensors.items()},
        {name: sensor.channels for name, sensor in windows.sensors.items()},
    )


def cross_validate(
    data: str | ArrayLike | Mapping[str, ArrayLike] = "watch",
    labels: ArrayLike | None = None,
    subjects: ArrayLike | None = None,
    *,
    rate_hz: float | Mapping[str, float] | None = None,
    channels: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    model: str | type[Network] = "resnet",
    overrides: Sequence[str] = (),
    out: str | PathLike[str] | None = None,
    quiet: bool = False,
) -> Run:
    """Train and score a model by cross-validation, as `har train` does.

    `data` is a dataset's name, or your own windows `(windows, channels, samples)`, one array or one per
    sensor, with their `labels`, `subjects` and `rate_hz`. Unless `channels` names them, three channels are an
    accelerometer in g, and six add a gyroscope. `model` is a config's name, or a subclass of `Network`.
    """
    name = data if isinstance(data, str) else "watch"
    given = [f"data={name}", *override_list(overrides)]
    config, settings, network, start = compose(given, model)
    notes: Sequence[str] = ()
    if not isinstance(data, str):
        if labels is None or subjects is None or rate_hz is None:
            raise InputError("Your own windows need labels, subjects and rate_hz.")
        refuse_data_settings(overrides)
        windows = arrays.from_arrays(data, labels, subjects, rate_hz, channels)
        fingerprint = arrays.fingerprint(windows)
        rates = {name: sensor.rate_hz for name, sensor in windows.sensors.items()}
        preprocessing = Preprocessing(windows.window_s, 0, rates)
        settings = replace(settings, data={"name": "arrays", "content": fingerprint})
    # A class can be edited without its settings changing, so by default its runs are never resumed.
    suffix = f"-{time.time_ns() // 1_000_000}" if network else ""

    def path_of(name: str) -> Path:
        return Path(out or config["out"] or Path("runs", name + suffix)).expanduser()

    lines = separate([f"model={'base/own' if network else model}", *given])[1]
    if not start:
        settings = resumed(settings, path_of, lines, own_class=network is not None)
    else:
        asked = replace(settings_of(config), data=settings.data)
        settings, start = started_earlier(asked, config["init"], path_of, network) or (settings, start)
    if isinstance(data, str):  # Only now, since a resumed run keeps the settings of its data.
        prepared = load(settings.data, config["memory_gb"])
        windows, fingerprint, preprocessing = prepared.windows, prepared.fingerprint, prepared.preprocessing
        notes = prepared.notes
    folder = settings.folder(path_of)
    command = ["train", *lasting(lines)] if isinstance(data, str) and not network else []
    options = replace(options_of(config, folder, command=command), quiet=quiet)
    Study(
        Experiment(settings, windows, network, start), fingerprint, preprocessing, options, notes=notes
    ).run()
    return Run(folder)
