"""`har list`."""

import argparse
import posixpath
from collections.abc import Sequence
from importlib import resources
from typing import Any

import yaml

from har.data.load import presence

GROUPS = {"data": "Datasets", "model": "Models", "features": "Features", "experiment": "Experiments"}


def main(arguments: Sequence[str]) -> None:
    argparse.ArgumentParser(
        "har list", description="List datasets, models, features and experiments."
    ).parse_args(arguments)
    for group, title in GROUPS.items():
        print(f"{title} ({group}=)")
        texts = choices(group)
        width = max(map(len, texts))
        for name, text in texts.items():
            state = ("present  " if presence(_data(name)) else "missing  ") if group == "data" else ""
            print(f"  {name:<{width}}  {state}{_description(text)}")
        print()


def choices(group: str) -> dict[str, str]:
    """Each config of a group, with its text."""
    files = sorted(resources.files("har.conf").joinpath(group).iterdir(), key=lambda file: file.name)
    return {
        f.name.removesuffix(".yaml"): f.read_text(encoding="utf-8") for f in files if f.name.endswith(".yaml")
    }


def _description(text: str) -> str:
    """A config's first comment."""
    comments = (line[2:] for line in text.splitlines() if line.startswith("# ") and "@package" not in line)
    return next(comments, "")


def _data(name: str) -> dict[str, Any]:
    """A dataset's settings. Composing each through Hydra would take seconds."""
    config = yaml.safe_load(
        resources.files("har.conf").joinpath(f"data/{name}.yaml").read_text(encoding="utf-8")
    )
    data: dict[str, Any] = {}
    for base in config.get("defaults", ()):
        if isinstance(base, str) and base != "_self_":
            data |= _data(posixpath.join(posixpath.dirname(name), base))
    return data | config.get("data", {})
