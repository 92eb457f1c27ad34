"""`docs/results.md`, from the table."""

from itertools import groupby
from pathlib import Path

import jinja2

from benchmarks.results import table

DOCS = Path(__file__).parents[2] / "docs"


def page(rows: list[table.Row]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), trim_blocks=True, keep_trailing_newline=True
    )
    ordered = sorted(rows, key=lambda row: row["table"])
    tables = {name: list(own) for name, own in groupby(ordered, key=lambda row: row["table"])}
    return environment.get_template("results.md.jinja").render(tables=tables, figure=figure)


def figure(text: str) -> str:
    return f"{float(text):.3f}".lstrip("0") if text else ""


def write_page() -> None:
    (DOCS / "results.md").write_text(page(table.read()), encoding="utf-8")
