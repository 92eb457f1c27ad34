"""A saved model's folder: one JSON file, and the safetensors files whose checksums it holds."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from har.errors import InputError
from har.files import write_json
from har.saved import ready

FORMAT = 3
"""The highest that can be read. A model is written in the lowest format that holds it."""
DESCRIPTION = "model.json"
CARD = "README.md"
WEIGHTS = "weights.safetensors"
MEMORY = "memory.safetensors"
NOVELTY = "novelty.safetensors"
IN_A_RUN = "model"
# What the description of an adapted model has in place of a score.
NO_SCORE = "too few windows to score"


def folder_of(path: Path | str) -> Path:
    """`path` is a model's folder, its JSON file, the run that holds it, or else a ready model's name."""
    path = Path(path).expanduser()
    if path.name == DESCRIPTION and path.is_file():
        return path.parent
    for folder in (path, path / IN_A_RUN):
        if (folder / DESCRIPTION).is_file():
            return folder
        if (folder / WEIGHTS).is_file():
            raise damaged(folder, f"{DESCRIPTION} is missing")
    if shipped := ready.folder_of(str(path)):
        return shipped
    if (path / "summary.json").is_file():
        raise InputError(f"{path} is a run with no saved model. Repeat its command with final=true.")
    cause = "is not a saved model" if path.exists() else "does not exist"
    raise InputError(
        f"{path} {cause}. Give the model/ folder that `har train final=true` writes, or a ready model: "
        f"{', '.join(ready.descriptions())}."
    )


def damaged(folder: Path, cause: str) -> InputError:
    return InputError(f"The model {folder} is damaged: {cause}. Copy it again, or train it again.")


def write_description(folder: Path, description: Mapping[str, Any]) -> None:
    content = json.loads(json.dumps(description))
    write_json(folder / DESCRIPTION, content | {"checksum": _checksum(content)})


def read_description(folder: Path) -> dict[str, Any]:
    try:
        content = dict(json.loads((folder / DESCRIPTION).read_text(encoding="utf-8")))
        newer = content["format"] > FORMAT
    except (ValueError, TypeError, KeyError, RecursionError):
        raise damaged(folder, f"{DESCRIPTION} cannot be read") from None
    if newer:
        raise InputError(
            f"The model {folder} has format {content['format']}, from a newer har; this one reads up to "
            f"{FORMAT}. Upgrade har to use it."
        )
    if content.pop("checksum", None) != _checksum(content):
        raise damaged(folder, f"{DESCRIPTION} has changed since it was saved")
    return content


def _checksum(content: Mapping[str, Any]) -> str:
    """Of the values, so that other line ends or indentation do no harm."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
