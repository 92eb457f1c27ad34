"""What ELAN, BORIS and Label Studio export, as a table with a row for each interval."""

import base64
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from har.errors import InputError, warn
from har.readers.columns.names import SUBJECT, matches, parse_name
from har.readers.folder.files import ELSEWHERE, is_recording
from har.readers.table.typed import Cells

JSON_BYTES = 200 * 10**6
ELAN_TIMES = {"hh:mm:ss.ms": r"\d+:\d\d:\d\d\.\d+", "ss.msec": r"\d+\.\d+", "msec": r"\d+"}


def as_intervals(table: Cells) -> Cells:
    """A table that none of the programs wrote stays as it is."""
    slugs = [parse_name(name).slug for name in table.header]
    if any(_regions(cell) for _, cells in table.rows for cell in cells):
        return _label_studio(table)
    if "behavior" in slugs:
        return _boris(table, slugs)
    if any(slug.startswith("begin_time_") for slug in slugs):
        return _elan(table, slugs)
    return table


def _elan(table: Cells, slugs: Sequence[str]) -> Cells:
    """With a column for each tier, the labels are under the tier's own name."""
    known = rf"(begin_time|end_time|duration)_.*|file(_path)?|recording|sensor|{SUBJECT}|"
    tiers = [at for at, slug in enumerate(slugs) if not re.fullmatch(known, slug)]
    if len(tiers) != 1:
        return table
    return table._replace(header=["label" if at in tiers else name for at, name in enumerate(table.header)])


def from_bare_elan(table: Cells) -> Cells | None:
    """With no header, a row holds the tier, the participant, times in up to three forms, and the label."""
    rows, tiers, form = [], set(), ""
    for place, (tier, *cells) in table.rows:
        if tier.startswith("#"):
            continue
        files = [cell for cell in cells if cell.lower().endswith(".eaf")]
        *before, label = [cell for cell in cells if cell not in files] or [""]
        subject, *times = before or [""]
        if re.search(r"\d[.:]\d", subject):  # The participant's column can be left out.
            subject, times = "", before
        forms = [name for cell in times for name, shape in ELAN_TIMES.items() if re.fullmatch(shape, cell)]
        if len(forms) != len(times) or len(times) < 2 or forms.count(forms[0]) < 2:
            return None
        form = forms[0]
        rows.append((place, [times[0], times[forms.index(form, 1)], label, subject, *files[:1]]))
        tiers.add(tier)
    if not rows:
        return None
    if len(tiers) > 1:
        warn(
            f"{rows[0][0]} and on hold the tiers {', '.join(sorted(tiers))}. Time that has a label in two "
            "of them is left out, so export only the tier of activities."
        )
    header = [f"Begin Time - {form}", f"End Time - {form}", "label", "subject", "file"][: len(rows[0][1])]
    return _without_empty(Cells(header, rows), "subject")


def _without_empty(table: Cells, name: str) -> Cells:
    at = table.header.index(name)
    if any(any(cells[at : at + 1]) for _, cells in table.rows):
        return table
    return table._replace(header=["" if title == name else title for title in table.header])


def _boris(table: Cells, slugs: Sequence[str]) -> Cells:
    """Aggregated events have a start and a stop. Tabular events have a row for each of the two."""
    rows = [
        (place, ["" if cell == "No focal subject" else cell for cell in cells]) for place, cells in table.rows
    ]
    table = table._replace(rows=rows)
    if "subject" in slugs:
        table = _without_empty(table, table.header[slugs.index("subject")])
    status = next((name for name in ("status", "behavior_type") if name in slugs), None)
    if "time" not in slugs or not status:
        return table
    observed = (re.match(r"Observation id\W+(.*?)[\s,;\"]*$", line) for line in table.preamble)
    observation = next((found[1] for found in observed if found), "")
    intervals = []
    begun: dict[tuple[str, ...], tuple[str, list[str], str]] = {}
    for place, cells in rows:
        event = {"observation_id": observation} | dict(zip(slugs, cells, strict=False))
        key = tuple(event.get(name, "") for name in ("observation_id", "subject", "behavior"))
        if event.get(status) == "START":
            begun[key] = place, cells, event.get("time", "")
        elif event.get(status) == "STOP" and key in begun:
            place, cells, start = begun.pop(key)
            intervals.append((place, [start, event.get("time", ""), key[0], *cells]))
    for place, _, _ in begun.values():
        warn(f"{place} starts a behavior that never stops, and is left out.")
    return Cells(["start (s)", "end (s)", "observation id", *table.header], intervals)


def from_json(path: Path) -> Cells:
    """Label Studio's JSON or JSON-MIN export, laid out as its CSV export is."""
    try:
        if path.stat().st_size > JSON_BYTES:
            raise InputError(f"{path} is over the limit of {JSON_BYTES // 10**6} MB.")
        tasks = [_flat(task) for task in json.loads(path.read_bytes())]
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        tasks = []
    header = list(dict.fromkeys(name for task in tasks for name in task))
    rows = [(f"{path}, task {n}", [task.get(name, "") for name in header]) for n, task in enumerate(tasks, 1)]
    if not any(_regions(cell) for _, cells in rows for cell in cells):
        raise InputError(
            f"{path} is not Label Studio's JSON export of labelled regions. Give a table with the columns "
            "file,subject,label,start,end."
        )
    return Cells(header, rows)


def _flat(task: dict[str, Any]) -> dict[str, str]:
    if "annotations" in task:
        kept = [annotation for annotation in task["annotations"] if not annotation.get("was_cancelled")]
        # A relation between two regions is a result with no value.
        values = [result["value"] for each in kept for result in each["result"] or () if "value" in result]
        task = task["data"] | {"regions": values}
    return {name: value if isinstance(value, str) else json.dumps(value) for name, value in task.items()}


def _regions(cell: str) -> list[dict[str, Any]]:
    try:
        content = json.loads(cell) if cell.startswith("[{") else []
    except (ValueError, RecursionError):
        return []
    return [
        region
        for region in content
        if isinstance(region, dict)
        and {"start", "end"} <= set(region)
        and isinstance(region.get("timeserieslabels"), list)
    ]


def _label_studio(table: Cells) -> Cells:
    """A region's start and end are values of the recording's time column."""
    subject = [at for at, name in enumerate(table.header) if matches(SUBJECT, name)][:1]
    header = ["file", "start (on clock)", "end (on clock)", "label", *(table.header[at] for at in subject)]
    rows = []
    for place, cells in table.rows:
        for region in (region for cell in cells for region in _regions(cell)):
            said = [next(_recordings(cells), ""), str(region["start"]), str(region["end"])]
            who = [cells[at] if at < len(cells) else "" for at in subject]
            rows += [(place, [*said, str(label), *who]) for label in region["timeserieslabels"]]
    return Cells(header, rows)


def _recordings(cells: Sequence[str]) -> Iterator[str]:
    """The names of the recordings in a task. An upload's has eight random letters put before it."""
    for cell in cells:
        try:
            path = _path_in(cell)
        except ValueError:
            continue
        if cell.startswith("[") or not is_recording(Path(path)):
            continue
        if upload := re.search(r"(?:^|/)upload/(?:\d+/)?[0-9a-f]{8}-([^/]+)$", path):
            yield upload[1]
        elif path != cell or re.match(r"/|upload/\d+/", path):
            yield ELSEWHERE + path.lstrip("/")
        else:
            yield path


def _path_in(address: str) -> str:
    """Label Studio's own addresses give the file in their query. A bucket's are not percent-encoded."""
    if not address.startswith(("/", "http://", "https://")):
        return address.rpartition("://")[2]
    parts = urlsplit(address)
    path, query = unquote(parts.path), {key: values[0] for key, values in parse_qs(parts.query).items()}
    if is_recording(Path(path)):
        return path
    if stored := query.get("fileuri"):
        if "://" not in stored:
            stored = base64.urlsafe_b64decode(stored.replace(" ", "+") + "==").decode()
        return stored.rpartition("://")[2]
    return query.get("d") or query.get("filepath") or path
