"""Finding run folders, and reading their settings and scores."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from har.analysis.outcomes import Outcome, outcomes_of
from har.errors import InputError, InputWarning
from har.evaluation.predictions import read_table
from har.files import natural

FORMAT = 1
REMEDY = "Repeat the command that made the run."
MARKS = {
    "simulated": "The data is simulated, so the scores say nothing about real people.",
    "quick": "Training was shortened (budget=quick).",
    "incomplete": "Some folds have not finished.",
    "subject-dependent": "Windows of one person were used both to train and to test, which flatters scores.",
}
# Each head is an entry of its own, so the lists of heads and methods tell no two entries apart.
NOT_SETTINGS = {"format", "versions", "fingerprint", "seed", "heads", "personalization.methods"}
PLACES = {"data.root", "data.mirror", "trainer.devices"}


@dataclass(frozen=True, eq=False)
class Run:
    """`outcomes` has one item per head, and is empty until a fold has finished."""

    folder: Path
    config: Mapping[str, Any]
    summary: Mapping[str, Any]
    outcomes: Mapping[str, Outcome]
    folds: tuple[Path, ...]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """What the runs of one entry share, under dotted keys."""
        names = {"data.name": self.summary["data"], "model.name": self.summary["model"]}
        return names | dict(_flatten(self.config))

    @property
    def marks(self) -> tuple[str, ...]:
        return marks_of(self.summary)


def marks_of(summary: Mapping[str, Any]) -> tuple[str, ...]:
    applies = (
        summary.get("simulated"),
        summary.get("quick"),
        summary["folds"]["done"] < summary["folds"]["total"] or not summary.get("complete", True),
        not summary["subject_independent"],
    )
    return tuple(mark for mark, applied in zip(MARKS, applies, strict=True) if applied)


def find_runs(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Each run folder once. A folder that holds runs, at any depth, stands for all of them."""
    found: dict[Path, Path] = {}
    for path in (Path(path).expanduser() for path in paths):
        if not path.is_dir():
            cause = "is a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {cause}. Name a run's folder, or a folder that holds runs.")
        if not (folders := list(_runs_under(path))):
            raise InputError(
                f"{path} is not a run and holds none: a run's folder has summary.json and predictions.csv. "
                "`har train` makes one."
            )
        for folder in folders:
            found.setdefault(folder.resolve(), folder)
    if not found:
        raise InputError("There is nothing to compare. Name at least one run's folder.")
    return list(found.values())


def _runs_under(root: Path) -> Iterator[Path]:
    seen = set()
    for parent, children, files in os.walk(root, followlinks=True):
        folder = Path(parent)
        children[:] = sorted((name for name in children if not name.startswith(".")), key=natural)
        if folder.resolve() in seen:
            children.clear()
        elif "summary.json" in files or {"config.yaml", "predictions.csv"} <= set(files):
            children.clear()
            yield folder
        elif "config.yaml" in files and "folds" in children:
            children.clear()
            warnings.warn(f"{folder} has no results yet, so it is left out.", InputWarning, stacklevel=2)
        seen.add(folder.resolve())


def read_run(folder: Path) -> Run:
    summary = read_mapping(folder / "summary.json", json.loads)
    _check_summary(folder / "summary.json", summary)
    config = read_config(folder)
    if not summary["folds"]["done"]:
        return Run(folder, config, summary, {}, ())
    path = folder / "predictions.csv"
    if not path.exists():
        raise InputError(f"{path} is missing. {REMEDY}")
    predictions = read_table(path)
    outcomes = outcomes_of(predictions, path)
    rows = [outcomes[head].windows if head in outcomes else 0 for head in summary["scores"]]
    if not outcomes or min(rows, default=0) < summary["windows"]:
        raise InputError(f"{path} is cut short: summary.json counts {summary['windows']} windows. {REMEDY}")
    folds = tuple(folder / "folds" / str(fold) for fold in sorted(predictions["fold"].unique()))
    return Run(folder, config, summary, outcomes, folds)


def read_config(folder: Path) -> dict[str, Any]:
    parse = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return read_mapping(folder / "config.yaml", lambda text: yaml.load(text, parse))


def read_mapping(path: Path, parse: Callable[[str], Any]) -> dict[str, Any]:
    """One of a run's JSON or YAML files."""
    try:
        content = parse(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise InputError(f"{path} is missing. {REMEDY}") from None
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} is damaged ({str(error).splitlines()[0]}). {REMEDY}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} is damaged (it holds no keys). {REMEDY}")
    if isinstance(version := content.get("format"), int | float) and version > FORMAT:
        raise InputError(
            f"{path.parent} has format {version}, and this version of har reads format {FORMAT}. Upgrade har."
        )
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


def _flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in config.items():
        key = f"{prefix}{name}"
        if key in NOT_SETTINGS or key in PLACES:
            continue
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{key}.")
        elif isinstance(value, list):
            yield (
                key,
                json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=str).replace('"', ""),
            )
        else:
            yield key, value
