"""The figures that the validation page and the cards give. They are kept in `figures.csv`."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

PATH = Path(__file__).with_name("figures.csv")
ON_CARDS = ("wrist", "thigh", "steps", "exercises")


class Figure(NamedTuple):
    """One cell: `measure` is its row in `table`, and `method` its column. `value` is as it is printed."""

    table: str
    measure: str
    method: str
    value: str


def share(value: float) -> str:
    return f"{value:.0%}" if 0.095 <= value < 0.985 else f"{value:.1%}"


def score(value: float, digits: int = 3) -> str:
    return f"{value:.{digits}f}".replace("0.", ".", 1) if abs(value) < 1 else f"{value:.{digits}f}"


def read() -> list[Figure]:
    with PATH.open(encoding="utf-8", newline="") as file:
        return [Figure(**row) for row in csv.DictReader(file)]


def write(figures: Iterable[Figure]) -> None:
    with PATH.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Figure._fields, *figures])


def for_card(version: str) -> dict[str, str]:
    return {each.measure: each.value for each in read() if each.method == version and each.table in ON_CARDS}
