"""The table of `--study`: whose each file is, and how it is to be read."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from har.errors import InputError
from har.readers.folder.labels import Spellings
from har.readers.options import ReadOptions
from har.readers.study.table import WHOSE, TableRow, Wanted, read_table
from har.readers.table.cells import is_grouped, parse_number

COLUMNS = {
    **WHOSE,
    "unit": [r"(acc(eleration)?_)?units?"],
    "rate": [r"(sampl(e|ing)_?)?rate(_hz)?|sampl(e|ing)_?freq(uency)?(_hz)?"],
    "timezone": [r"time_?zone|tz"],
}
PLAN_SUFFIXES = (".yaml", ".yml", ".json")


@dataclass(frozen=True)
class RosterRow:
    """`reading` has fields of `ReadOptions`. `cells` are the other columns, by the table's own headings."""

    place: str
    file: str
    participant: str
    visit: str
    reading: Mapping[str, Any]
    cells: Mapping[str, str]


def read_roster(path: Path, options: ReadOptions) -> list[RosterRow]:
    wanted = Wanted(
        COLUMNS, lambda found: {"file", "participant"} <= set(found), "file and participant", "study|files"
    )
    table = read_table(path, wanted, options)
    if not table.rows:
        raise InputError(f"{path} has a header but no rows. Add one for each file.")
    spelled = {
        key: Spellings(key, (row.known[key] for row in table.rows)) for key in ("participant", "visit")
    }
    rows = []
    for row in table.rows:
        if not row.known["participant"]:
            raise InputError(
                f"{row.place} names no participant. Fill that in on every row, or remove the row."
            )
        participant, visit = (spelling(row.known[key]) for key, spelling in spelled.items())
        rows.append(RosterRow(row.place, row.known["file"], participant, visit, _reading(row), row.others))
    return rows


def plans_of(rows: Sequence[RosterRow]) -> dict[str, str]:
    """The path of each row's plan, by its place. A row that names none has its visit's.

    A column called plan that names no file holds something else, such as the arm of a trial.
    """
    cells = {
        row.place: cell.replace("\\", "/")
        for row in rows
        for heading, cell in row.cells.items()
        if cell and heading.strip().casefold() == "plan"
    }
    others = [place for place, cell in cells.items() if not cell.casefold().endswith(PLAN_SUFFIXES)]
    if len(others) == len(cells):
        return {}
    if others:
        raise InputError(
            f"{others[0]}: the plan '{cells[others[0]]}' should be a .yaml or .json file, as in other rows."
        )
    of_visit = defaultdict(set)
    for row in (row for row in rows if row.place in cells):
        of_visit[row.participant, row.visit].add(cells[row.place])
    for row in (row for row in rows if row.place not in cells):
        if len(plans := of_visit[row.participant, row.visit]) > 1:
            raise InputError(f"{row.place} names no plan, and {row.participant} has several. Fill it in.")
        if plans:
            cells[row.place] = next(iter(plans))
    return cells


def _reading(row: TableRow) -> dict[str, Any]:
    reading: dict[str, Any] = {}
    if unit := row.known["unit"]:
        reading["unit"] = unit
    if rate := row.known["rate"]:
        number = re.sub(r"\s*hz$", "", rate, flags=re.IGNORECASE)
        reading["rate_hz"] = math.nan if is_grouped(number) else parse_number(number, decimal=",")
    if zone := row.known["timezone"]:
        reading["timezone"] = _zones().get(zone.casefold().replace(" ", "_"), zone)

    def spell(name: str, _: str) -> str:
        column = name.removesuffix("_hz")
        return f"{row.place}: the {column} '{row.known[column]}'"

    replace(ReadOptions(spell=spell), **reading)  # Refuses what is not valid.
    return reading


@cache
def _zones() -> dict[str, str]:
    return {zone.casefold(): zone for zone in available_timezones()}
