"""A run's folder, which any number of processes and hosts may fill at once."""

import json
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from filelock import FileLock

from har.errors import InputError
from har.evaluation.predictions import read_table
from har.evaluation.scores import summarize
from har.evaluation.settings import Settings, identity
from har.files import atomic, sync, write_json, write_text

FORMAT = 1
RESULTS = ("predictions.csv", "summary.json", "report.html", "folds", "model")
PACKAGES = ("har", "torch", "lightning", "scikit-learn", "numpy", "scipy")


@dataclass(frozen=True)
class RunFolder:
    """Unfinished work lies under `.work`, and is moved into place when it is whole."""

    path: Path

    def fold(self, index: int) -> Path:
        return self.path / "folds" / str(index)

    def lock(self, name: str = "run") -> FileLock:
        return FileLock(self.path / ".work" / f"{name}.lock")

    def check(self, settings: Settings, fingerprint: str | None = None) -> None:
        """Refuse a folder that holds anything but this run."""
        config = self.path / "config.yaml"
        if self.path.is_file():
            raise InputError(f"out={self.path} is a file. Choose a folder.")
        occupied = any((self.path / name).exists() for name in RESULTS)
        if not config.exists():
            if occupied:
                raise InputError(f"{self.path} holds results with no config.yaml. Choose another out=.")
            return
        stored = _read_config(config)
        own = {key: stored.pop(key, None) for key in ("format", "versions", "fingerprint")}
        old, new = identity(stored), settings.identity()
        if keys := [key for key in new | old if old.get(key) != new.get(key)]:
            # A different model or dataset changes many keys, and its name says it all.
            keys.sort(key=lambda key: not key.endswith(".name"))
            listed = ", ".join(f"{key} ({old.get(key)} there, {new.get(key)} here)" for key in keys[:8])
            more = f", and {', '.join(keys[8:])}" if keys[8:] else ""
            raise InputError(
                f"{self.path} holds a run with other settings: {listed}{more}. Choose another out=."
            )
        if fingerprint and own["fingerprint"] != fingerprint:
            raise InputError(
                f"{self.path} holds a run on other data: the recordings have changed. Choose another out=."
            )

    def claim(self, settings: Settings, fingerprint: str) -> None:
        self.check(settings, fingerprint)
        with self.lock():
            self.check(settings, fingerprint)
            if not (self.path / "config.yaml").exists():
                # `rm out/*` leaves hidden checkpoints, perhaps trained on this run's test subjects.
                for draft in filter(Path.is_dir, (self.path / ".work").iterdir()):
                    shutil.rmtree(draft)
                (self.path / "examples.h5").unlink(missing_ok=True)
                versions = {name: metadata.version(name) for name in PACKAGES}
                config = {
                    "format": FORMAT,
                    **settings.as_dict(),
                    "fingerprint": fingerprint,
                    "versions": versions,
                }
                write_text(
                    self.path / "config.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
                )

    def finished(self, index: int) -> bool:
        """A fold whose files are damaged does not count, and so is done again."""
        try:
            return bool(self._record(index)["predictions_crc32"] == _checksum(self.fold(index)))
        except (OSError, ValueError, KeyError, TypeError):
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
        record = json.loads((draft / "fold.json").read_text(encoding="utf-8"))
        write_json(draft / "fold.json", record | {"predictions_crc32": _checksum(draft)})
        for leftover in {*draft.glob("*.ckpt"), *draft.glob(".*")}:
            leftover.unlink()
        sync(draft)
        shutil.rmtree(self.fold(index), ignore_errors=True)
        self.fold(index).parent.mkdir(exist_ok=True)
        draft.replace(self.fold(index))

    def collect(self, settings: Settings, total: int) -> dict[str, Any]:
        """Rewrite `predictions.csv` and `summary.json` from the finished folds. The caller holds the lock."""
        done = [index for index in range(total) if self.finished(index)]
        records = [self._record(index) for index in done]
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
            "notes": list(dict.fromkeys(note for record in records for note in record["notes"])),
            "scores": {name: summarize(rows) for name, rows in heads.items()},
        }
        write_json(self.path / "summary.json", summary)
        return summary

    def _join_predictions(self, folds: list[int]) -> pd.DataFrame:
        """Joined as text, which is many times faster than writing the numbers anew."""
        path = self.path / "predictions.csv"
        with atomic(path) as draft, draft.open("wb") as joined:
            for fold in folds:
                text = (self.fold(fold) / "predictions.csv").read_bytes()
                joined.write(text if fold == folds[0] else text[_header_end(text) :])
        return read_table(path)

    def _record(self, index: int) -> dict[str, Any]:
        return dict(json.loads((self.fold(index) / "fold.json").read_text(encoding="utf-8")))


def _checksum(fold: Path) -> int:
    return zlib.crc32((fold / "predictions.csv").read_bytes())


def _header_end(text: bytes) -> int:
    """The first line end outside quotes: a class's name may hold one."""
    end = text.index(b"\n")
    while text.count(b'"', 0, end) % 2:
        end = text.index(b"\n", end + 1)
    return end + 1


def _read_config(path: Path) -> dict[str, Any]:
    try:
        config = dict(yaml.safe_load(path.read_text(encoding="utf-8")))
        newer = config["format"] > FORMAT
    except (yaml.YAMLError, ValueError, TypeError, KeyError):
        raise InputError(f"{path} is damaged, or is not a run's. Choose another out=.") from None
    if newer:
        raise InputError(
            f"{path.parent} has format {config['format']}, from a newer har. Upgrade har to use it."
        )
    return config
