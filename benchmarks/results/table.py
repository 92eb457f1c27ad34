import csv
from pathlib import Path

from har.files import atomic

PATH = Path(__file__).with_name("table.csv")
PLANNED = ("table", "data", "method", "metric", "published", "target", "head", "command", "note")
MEASURED = ("score", "low", "high", "subjects")

Row = dict[str, str]


def read(path: Path = PATH) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, restval=""))


def write(rows: list[Row], path: Path = PATH) -> None:
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, PLANNED + MEASURED, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
