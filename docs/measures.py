"""Writes the tables of measures.md from the lists in the code. Run it after a change to those."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from har.measures.cut_points import PUBLISHED
from har.measures.daily import AFTER_CLASSES, BEFORE_CLASSES, LAST, NIGHTLY, RHYTHM, class_measure

PAGE = Path(__file__).with_suffix(".md")


def tables() -> list[str]:
    daily = (*BEFORE_CLASSES, class_measure("<class>", 0, "<class>_minutes"), *AFTER_CLASSES, *LAST, *NIGHTLY)
    sets = [
        (f"`{name}`", ", ".join(f"{level:g}" for level in own.levels_mg), own.wearers, "; ".join(own.sources))
        for name, own in PUBLISHED.items()
    ]
    return [
        _table(
            ("Measure", "Unit", "Meaning"),
            ((f"`{each.name}`", each.unit, f"{each.meaning}.") for each in daily),
        ),
        _table(
            ("Measure of a recording", "Meaning"), ((f"`{each.name}`", f"{each.meaning}.") for each in RHYTHM)
        ),
        _table(("Set", "Cut-points (mg)", "Derived from", "Source"), sets),
    ]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    first, *others = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *others]) + "\n"


def page() -> str:
    text = PAGE.read_text(encoding="utf-8")
    for table in tables():
        header = re.escape(table.partition("\n")[0])
        text = re.sub(rf"{header}\n(\|.*\n)+", lambda _, table=table: table, text, count=1)
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
