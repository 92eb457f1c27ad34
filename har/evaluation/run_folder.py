"""The names and formats of a run folder's files. Any number of processes and hosts may fill one at once."""

import csv
import json
import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from filelock import FileLock

from har.errors import InputError
from har.evaluation.predictions import REMEDY, read_predictions, write_table
from har.evaluation.scores import study_scores, summarize
from har.evaluation.settings import Settings, differences, identity
from har.evaluation.timelines import SPAN_COLUMNS, timeline_scores
from har.files import atomic, sync, write_json, write_text

FORMAT = 1
PACKAGES = ("har", "torch", "lightning", "scikit-learn", "numpy", "scipy")
NOT_SETTINGS = ("format", "versions", "fingerprint", "command")
COSTS = ("parameters", "train_s", "predict_ms_per_window")
CURVES = ("epoch", "train_loss", "validation_loss", "validation_macro_f1")


def _file(name: str) -> Any:
    return property(lambda folder: folder.path / name)


@dataclass(frozen=True)
class FoldFolder:
    """One fold's files, finished or in its draft. Only `record` and `predictions` are always there."""

    path: Path

    record = _file("fold.json")
    predictions = _file("predictions.csv")
    curves = _file("curves.csv")
    embeddings = _file("embeddings.h5")
    withheld = _file("withheld.csv")
    attention = _file("attention.csv")
    timeline = _file("timeline.csv")

    def write_record(self, record: Mapping[str, Any]) -> None:
        write_json(self.record, record)

    def read_record(self) -> dict[str, Any]:
        return _read_mapping(self.record, json.loads)

    def write_curves(self, epochs: Sequence[Mapping[str, Any]]) -> None:
        write_table(self.curves, pd.DataFrame(epochs, columns=list(CURVES)))

    def read_curves(self) -> np.ndarray:
        """`(epochs, CURVES)`, with NaN for what was not measured."""
        with self.curves.open(encoding="utf-8", newline="") as file:
            rows = [
                [float(row["epoch"]), *(float(row.get(key) or "nan") for key in CURVES[1:])]
                for row in csv.DictReader(file)
            ]
        return np.array(rows).reshape(-1, len(CURVES))

    def write_attention(self, labels: np.ndarray, weights: np.ndarray, sensors: Sequence[str]) -> None:
        """`weights` is `(windows, sensors)`, and `labels` are the windows' classes as text."""
        table = pd.DataFrame(weights.round(4), columns=[f"w_{name}" for name in sensors])
        table.insert(0, "label", labels)
        write_table(self.attention, table)

    def read_attention(self) -> pd.DataFrame:
        """A column for each sensor, and a row for each test window, indexed by its class."""
        table = read_predictions(self.attention, required=("label",)).set_index("label").astype(float)
        return table.rename(columns=lambda name: name.removeprefix("w_"))

    def read_timeline(self) -> pd.DataFrame:
        return read_predictions(self.timeline, required=SPAN_COLUMNS).astype({"start_s": int, "end_s": int})

    def checksum(self) -> int:
        return zlib.crc32(self.predictions.read_bytes())


@dataclass(frozen=True)
class RunFolder:
    """Unfinished work lies under `.work`, and is moved into place when it is whole."""

    path: Path

    config = _file("config.yaml")
    summary = _file("summary.json")
    predictions = _file("predictions.csv")
    examples = _file("examples.h5")
    report = _file("report.html")
    model = _file("model")
    folds = _file("folds")
    tensorboard = _file("tensorboard")
    final = _file("final")

    def fold(self, index: int) -> Path:
        return self.folds / str(index)

    def fold_files(self, index: int) -> FoldFolder:
        return FoldFolder(self.fold(index))

    def lock(self, name: str = "run") -> FileLock:
        return FileLock(self.path / ".work" / f"{name}.lock")

    def read_config(self, remedy: str = REMEDY) -> dict[str, Any]:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        return _read_mapping(self.config, lambda text: yaml.load(text, loader), remedy)

    def read_summary(self) -> dict[str, Any]:
        summary = _read_mapping(self.summary, json.loads)
        _check_summary(self.summary, summary)
        return summary

    def read_predictions(self) -> pd.DataFrame:
        if not self.predictions.exists():
            raise InputError(f"{self.predictions} is missing. {REMEDY}")
        return read_predictions(self.predictions)

    def check(self, settings: Settings, fingerprint: str | None = None) -> None:
        """Refuse a folder that holds anything but this run."""
        if self.path.is_file():
            raise InputError(f"out={self.path} is a file. Choose a folder.")
        # Looked at first, since another job may claim the folder and finish a fold in between.
        results = (self.predictions, self.summary, self.report, self.folds, self.model)
        occupied = any(path.exists() for path in results)
        if not self.config.exists():
            if occupied:
                raise InputError(f"{self.path} holds results with no config.yaml. Choose another out=.")
            return
        stored = self.read_config(remedy="Choose another out=.")
        if not isinstance(stored.get("format"), int):
            raise InputError(f"{self.config} is damaged, or is not a run's. Choose another out=.")
        if self._only_failed_with_other_code(settings):
            return
        if changed := differences(stored_identity(stored), settings.identity()):
            if self._differs_only_in_code(settings):
                raise InputError(
                    f"{self.path} holds a run of your code as it was before an edit, or with the "
                    "transforms in another order. Choose another out=."
                )
            raise InputError(f"{self.path} holds a run with other settings: {changed}. Choose another out=.")
        if fingerprint and stored.get("fingerprint") != fingerprint:
            raise InputError(
                f"{self.path} holds a run on other data: the recordings have changed. Choose another out=."
            )

    def _differs_only_in_code(self, settings: Settings) -> bool:
        stored, asked = stored_identity(self.read_config()), settings.identity()
        changed = [key for key in stored | asked if stored.get(key) != asked.get(key)]
        return bool(changed) and all(key.startswith("code.") for key in changed)

    def _only_failed_with_other_code(self, settings: Settings) -> bool:
        """The user has mended a class with which no fold could finish, so nothing here can be lost."""
        return not (self.folds.exists() or self.model.exists()) and self._differs_only_in_code(settings)

    def release(self) -> str | None:
        """The release of har, such as 0.1, that started the run. None if no run can be read here."""
        try:
            return ".".join(self.read_config()["versions"]["har"].split(".")[:2])
        except (OSError, InputError, KeyError, TypeError, AttributeError):
            return None

    def holds(self, settings: Settings) -> bool:
        return not differences(stored_identity(self.read_config()), settings.identity())

    def claim(self, settings: Settings, fingerprint: str, command: Sequence[str] = ()) -> None:
        self.check(settings, fingerprint)
        with self.lock():
            self.check(settings, fingerprint)
            if not self.config.exists() or self._only_failed_with_other_code(settings):
                # `rm out/*` leaves hidden checkpoints, perhaps trained on this run's test subjects.
                for draft in filter(Path.is_dir, (self.path / ".work").iterdir()):
                    shutil.rmtree(draft)
                self.examples.unlink(missing_ok=True)
                versions = {name: metadata.version(name) for name in PACKAGES}
                config = {
                    "format": FORMAT,
                    **settings.as_dict(),
                    "fingerprint": fingerprint,
                    "versions": versions,
                }
                if command:
                    config["command"] = list(command)
                write_text(self.config, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))

    def finished(self, index: int) -> bool:
        """A fold whose files are damaged does not count, and so is done again."""
        fold = self.fold_files(index)
        try:
            return bool(fold.read_record()["predictions_crc32"] == fold.checksum())
        except (OSError, InputError, KeyError):
            return False

    def draft(self, name: str) -> Path:
        """A folder to work in. It survives a crash, with its checkpoints."""
        path = self.path / ".work" / name
        path.mkdir(parents=True, exist_ok=True)
        return path

    @contextmanager
    def drafting(self, index: int) -> Iterator[Path]:
        """Yield a draft that becomes the fold's folder on success."""
        draft = self.draft(str(index))
        yield draft
        files = FoldFolder(draft)
        files.write_record(files.read_record() | {"predictions_crc32": files.checksum()})
        for leftover in {*draft.glob("*.ckpt"), *draft.glob(".*")}:
            leftover.unlink()
        sync(draft)
        shutil.rmtree(self.fold(index), ignore_errors=True)
        self.folds.mkdir(exist_ok=True)
        draft.replace(self.fold(index))

    def collect(self, settings: Settings, total: int, notes: Sequence[str] = ()) -> dict[str, Any]:
        """Rewrite `predictions.csv` and `summary.json` from the finished folds. The caller holds the lock.

        `notes` say what in the data weakens the scores. The folds' own notes follow them.
        """
        done = [index for index in range(total) if self.finished(index)]
        records = [self.fold_files(index).read_record() for index in done]
        table = self._join_predictions(done) if done else pd.DataFrame({"head": []})
        heads = {str(name): rows for name, rows in table.groupby("head", sort=False)}
        validated = [score for record in records if (score := record["validation_macro_f1"]) is not None]
        summary = {
            "format": FORMAT,
            "data": settings.data["name"],
            "model": settings.model["name"],
            "simulated": bool(settings.data.get("simulate")),
            "quick": settings.budget == "quick",
            "subject_independent": settings.subject_independent
            and all(record.get("subject_independent", True) for record in records),
            "complete": len(done) == total,
            "folds": {"done": len(done), "total": total},
            "windows": max(map(len, heads.values()), default=0),
            "parameters": max((record["parameters"] for record in records), default=0),
            "validation_macro_f1": sum(validated) / len(validated) if validated else None,
            "notes": list(dict.fromkeys([*notes, *(note for record in records for note in record["notes"])])),
            "scores": {
                name: _head_scores(rows, settings, len(done) == total) for name, rows in heads.items()
            },
        }
        if done and self.fold_files(done[0]).timeline.exists():
            summary["timeline"] = timeline_scores(self.fold_files(done[0]).read_timeline())
        write_json(self.summary, summary)
        return summary

    def _join_predictions(self, folds: list[int]) -> pd.DataFrame:
        """Joined as text, which is many times faster than writing the numbers anew."""
        with atomic(self.predictions) as draft, draft.open("wb") as joined:
            for fold in folds:
                text = self.fold_files(fold).predictions.read_bytes()
                joined.write(text if fold == folds[0] else text[_header_end(text) :])
        return self.read_predictions()


def _head_scores(predictions: pd.DataFrame, settings: Settings, complete: bool) -> dict[str, Any]:
    scores = summarize(predictions, settings.cv["name"])
    if settings.data.get("reader") == "pooled":
        scores["studies"] = study_scores(predictions, left_out=settings.cv["name"] == "studies" and complete)
    return scores


def stored_identity(config: Mapping[str, Any]) -> dict[str, Any]:
    """The identity of the run whose `config.yaml` this is."""
    return identity({key: value for key, value in config.items() if key not in NOT_SETTINGS})


def _header_end(text: bytes) -> int:
    """The first line end outside quotes: a class's name may hold one."""
    end = text.index(b"\n")
    while text.count(b'"', 0, end) % 2:
        end = text.index(b"\n", end + 1)
    return end + 1


def _read_mapping(path: Path, parse: Callable[[str], Any], remedy: str = REMEDY) -> dict[str, Any]:
    """One of a run's JSON or YAML files."""
    try:
        content = parse(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise InputError(f"{path} is missing. {remedy}") from None
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} is damaged ({str(error).splitlines()[0]}). {remedy}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} is damaged (it holds no keys). {remedy}")
    if isinstance(version := content.get("format"), int | float) and version > FORMAT:
        raise InputError(f"{path.parent} has format {version}, from a newer har. Upgrade har to use it.")
    return content


def _check_summary(path: Path, summary: Mapping[str, Any]) -> None:
    kinds = {"format": int, "data": str, "model": str, "subject_independent": bool, "windows": int}
    wrong = [
        key for key, kind in (kinds | {"scores": dict}).items() if not isinstance(summary.get(key), kind)
    ]
    folds = summary.get("folds")
    if not isinstance(folds, dict) or not all(isinstance(folds.get(key), int) for key in ("done", "total")):
        wrong.append("folds")
    if not isinstance(summary.get("notes", []), list):
        wrong.append("notes")
    if wrong:
        raise InputError(f"{path} is damaged, or is not har's (it has no valid '{wrong[0]}'). {REMEDY}")


def releases_near(path: Path, seed: int) -> set[str | None]:
    """The releases that started the run at `path`, and the runs of this seed beside it."""
    return {RunFolder(each).release() for each in (path, *path.parent.glob(f"*-seed{seed}-*"))}
