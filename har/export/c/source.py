"""From stages to the text of the C files."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import metadata
from typing import Any

import jinja2
import numpy as np

from har.charts.tables import csv_lines
from har.export.c import literals
from har.export.c.stage import Stage
from har.saved.model import SavedModel
from har.text import markdown

COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
# With the comment above it.
FUNCTION = re.compile(r"(?:^/\*.*\n(?: \*.*\n)*)?^static [\w *]+?(\w+)\(.*\{\n(?:.*\n)*?\}\n", re.MULTILINE)


class Source:
    """`files` has the header, the code and the example. `tables` are those that the code uses."""

    def __init__(self, model: SavedModel, rate_hz: float, stages: Sequence[Stage]) -> None:
        self.stages = stages
        has = defaultdict(bool, {stage.name: True for stage in stages})
        self.values: dict[str, Any] = _facts(model, rate_hz) | {"has": has}
        for stage in stages:
            self.values |= stage.values
        codes = _without_unused([self._block(stage, "code") for stage in stages])
        used = _words(codes)
        named = [
            {name: x for name, x in stage.values.items() if name.isupper() and used[name]} for stage in stages
        ]
        self.tables = [value for own in named for value in own.values() if isinstance(value, np.ndarray)]
        sections = [
            {"title": stage.title, "parts": [*_definitions(own), code.strip()]}
            for stage, own, code in zip(stages, named, codes, strict=True)
        ]
        states = [state.strip() for stage in stages if (state := self._block(stage, "state"))]
        self.files = {
            "har_model.h": self.render("har_model.h", states=states),
            "har_model.c": self.render("har_model.c", sections=sections),
            "example.c": self.render("example.c"),
        }

    def render(self, name: str, **more: Any) -> str:
        return _templates().get_template(f"{name}.jinja").render(self.values | more)

    def _block(self, stage: Stage, name: str) -> str:
        template = _templates().get_template(f"stages/{stage.name}.c.jinja")
        block = template.blocks.get(name)
        return "".join(block(template.new_context(self.values))) if block else ""


def _facts(model: SavedModel, rate_hz: float) -> dict[str, Any]:
    ((sensor_name, sensor),), steps = model.sensors.items(), model.preprocessing
    scales = model.training.scales.get(sensor_name, {}).values()
    name = model.version or f"{model.recipe.model['name']} on {model.training.data}"
    rows = csv_lines([{"cell": label} for label in model.classes], ["cell"])
    return {
        "name": name,
        "release": metadata.version("har"),
        "classes": model.classes,
        "labels": literals.constants("HAR_CLASS_", model.classes),
        "cells": [line.removesuffix("\n") for line in rows][1:],
        "channels": sensor.channels,
        "units": [(", ".join(scale["channels"]), scale["unit"]) for scale in scales if scale["unit"]],
        "rate_hz": float(rate_hz),
        "window_s": float(steps.window_s),
        "step_s": float(steps.step_s),
        "max_gap_s": steps.max_gap_s,
    }


def _without_unused(codes: list[str]) -> list[str]:
    """Compilers warn of a static function that nothing calls."""
    while True:
        used = _words(codes)
        unused = [found[0] for code in codes for found in FUNCTION.finditer(code) if used[found[1]] == 1]
        if not unused:
            return [re.sub(r"\n{3,}", "\n\n", code) for code in codes]
        codes = [code.replace(unused[0], "") for code in codes]


def _words(codes: Sequence[str]) -> Counter[str]:
    return Counter(re.findall(r"\w+", COMMENT.sub("", "".join(codes))))


def _definitions(values: Mapping[str, Any]) -> Iterator[str]:
    tables = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    if macros := [literals.macro(name, value) for name, value in values.items() if name not in tables]:
        yield "\n".join(macros)
    for name, table in tables.items():
        yield literals.table(name, table)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("har.export.c"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "comment": literals.comment,
        "string_literal": literals.string,
        "markdown": markdown,
    }
    return templates
