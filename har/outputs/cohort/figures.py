"""The cohort page's figures: the mean day, each measure's spread, and both by a column of the study."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from har.charts.axes import Axes, Scale, legend, linear, series_dots
from har.charts.colours import BLUE, GREY, MUTED, PALE, series_colour
from har.charts.drawing import Box, Drawing, Line, Text
from har.charts.svg import to_svg
from har.files import natural
from har.measures.rhythm import MEAN_DAY_STEP_MIN
from har.outputs.cohort.rows import RecordingRows
from har.readers.study.table import NO_VALUE
from har.readers.table.cells import parse_number

WIDTH, HEIGHT, BINS = 260, 90, 16
DAY_WIDTH, DAY_HEIGHT = 300, 140
HOURS = Scale(0, 24, [(hour, f"{hour:02}:00") for hour in range(0, 25, 6)])
# Each series of a mean day, with its title and the factor by which it is shown.
SERIES_OF_A_DAY = {"enmo_mg": ("ENMO (mg)", 1), "asleep": ("Asleep (%)", 100)}
MOST_GROUPS = 12
NOT_GIVEN, OTHER = "(not given)", "(all others)"
Groups = Mapping[str, Sequence[RecordingRows]]


class Shown(NamedTuple):
    column: str
    title: str
    in_hours: bool = False

    def values(self, recordings: Sequence[RecordingRows]) -> np.ndarray:
        known = [value for rows in recordings if (value := rows.recording[self.column]) is not None]
        return np.array(known) / (60 if self.in_hours else 1)


class Split(NamedTuple):
    """`quartiles` has, for each group, those of each measure or None."""

    column: str
    groups: Groups
    quartiles: Mapping[str, Sequence[np.ndarray | None]]
    mean_days: Sequence[tuple[str, str]]


def spreads(
    recordings: Sequence[RecordingRows], measures: Sequence[Shown]
) -> Iterator[tuple[str, np.ndarray, str]]:
    """Each measure's title, quartiles and histogram."""
    for measure in (Shown("valid_days", "Valid days"), *measures):
        if (values := measure.values(recordings)).any():
            chart = _histogram(values, whole=measure.column == "valid_days")
            yield (
                measure.title,
                np.percentile(values, [25, 50, 75]),
                to_svg(chart, f"{measure.title}: a histogram"),
            )


def mean_days(groups: Groups) -> list[tuple[str, str]]:
    """The title and the chart of each series. A lone group's ENMO is drawn with its quartiles."""
    charts = []
    # Without dates, a day begins at the first sample, which may be at any hour.
    groups = {name: [rows for rows in own if rows.recording["first_date"]] for name, own in groups.items()}
    for key, (title, factor) in SERIES_OF_A_DAY.items():
        days = {
            name: factor * np.ma.masked_invalid(np.array(known, float))
            for name, own in groups.items()
            if (known := [rows.mean_day[key] for rows in own if key in rows.mean_day])
        }
        if any(each.count() for each in days.values()):
            charts.append(
                (title, to_svg(_mean_day(days, list(groups), key == "enmo_mg"), f"{title} by time of day"))
            )
    return charts


def split_by(column: str, recordings: Sequence[RecordingRows], measures: Sequence[Shown]) -> Split | None:
    """None if all the recordings have one value."""
    groups = _groups(column, recordings)
    if len(groups) < 2:
        return None
    quartiles = {
        name: [
            np.percentile(values, [25, 50, 75]) if len(values := each.values(own)) else None
            for each in measures
        ]
        for name, own in groups.items()
    }
    return Split(column, groups, quartiles, mean_days(groups))


def _groups(column: str, recordings: Sequence[RecordingRows]) -> Groups:
    """Of many values, numbers are grouped by quartile, and the rarest texts are taken together."""
    by_text: dict[str, list[RecordingRows]] = defaultdict(list)
    lacking: list[RecordingRows] = []
    for rows in recordings:
        text = rows.recording.get(column, "")
        (lacking if text.lower() in NO_VALUE else by_text[text]).append(rows)
    groups = {text: by_text[text] for text in sorted(by_text, key=natural)}
    if len(groups) > (room := MOST_GROUPS - bool(lacking)):
        numbers = {text: parse_number(text, decimal=",") for text in groups}
        groups = (
            _by_quartile(groups, numbers)
            if np.isfinite(list(numbers.values())).all()
            else _commonest(groups, room)
        )
    return groups | {NOT_GIVEN: lacking} if lacking else groups


def _by_quartile(groups: Groups, numbers: Mapping[str, float]) -> dict[str, list[RecordingRows]]:
    edges = np.percentile([numbers[text] for text, own in groups.items() for _ in own], [25, 50, 75])
    quarters = defaultdict(list)
    for text in sorted(groups, key=numbers.__getitem__):
        quarters[int(np.searchsorted(edges, numbers[text]))].append(text)
    return {
        " to ".join(dict.fromkeys([texts[0], texts[-1]])): [rows for text in texts for rows in groups[text]]
        for texts in quarters.values()
    }


def _commonest(groups: Groups, count: int) -> dict[str, list[RecordingRows]]:
    kept = set(sorted(groups, key=lambda text: -len(groups[text]))[: count - 1])
    others = [rows for text, own in groups.items() if text not in kept for rows in own]
    return {text: list(own) for text, own in groups.items() if text in kept} | {OTHER: others}


def _mean_day(days: Mapping[str, np.ma.MaskedArray], names: Sequence[str], with_quartiles: bool) -> Drawing:
    """Each of `days` is `(recordings, parts of the day)`."""
    means = {name: each.mean(axis=0).filled(np.nan) for name, each in days.items()}
    first = next(iter(days.values()))
    step_h = MEAN_DAY_STEP_MIN / 60
    hours = (np.arange(first.shape[1]) + 0.5) * step_h
    quartiles = {}
    if with_quartiles and len(names) == 1:
        quartiles = {
            hour: np.percentile(part.compressed(), [25, 75])
            for hour, part in zip(hours, first.T, strict=True)
            if part.count()
        }
    axes = Axes(
        HOURS, linear(np.concatenate([[0], *means.values(), *quartiles.values()])), DAY_WIDTH, DAY_HEIGHT
    )
    drawing = axes.frame()
    for hour, (low, high) in quartiles.items():
        drawing.append(
            Box(
                axes.x(hour - step_h / 2),
                axes.y(high),
                DAY_WIDTH / len(hours) + 0.3,
                axes.y(low) - axes.y(high),
                PALE,
            )
        )
    for name, mean in means.items():
        index, known = names.index(name), np.isfinite(mean)
        x, y = axes.x(hours[known]), axes.y(mean[known])
        drawing.append(Line(x, y, series_colour(index), 1.6))
        if len(names) > 1:
            drawing.append(series_dots(index, x[index % 6 :: 6], y[index % 6 :: 6]))
    return drawing + legend(names, DAY_WIDTH + 26, 0) if len(names) > 1 else drawing


def _histogram(values: np.ndarray, whole: bool) -> Drawing:
    # Counts and amounts are drawn from 0. Measures that can be negative are drawn over their own range.
    low = min(values.min(), 0) if values.max() > 0 else values.min()
    reach = (values.max() - low) or 1
    power = 10 ** np.floor(np.log10(reach / BINS))
    width = next(power * factor for factor in (1, 2, 5, 10) if power * factor * BINS >= reach)
    width = max(width, 1) if whole else width
    bins = np.floor(values / width + 1e-9).astype(int)
    first = min(bins.min(), 0) if values.max() > 0 else bins.min()
    counts = np.bincount(bins - first)
    bar = WIDTH / len(counts)
    drawing: Drawing = [Line([0, WIDTH], [HEIGHT, HEIGHT], GREY)]
    for index, count in enumerate(counts.tolist()):
        edge = f"{(first + index) * width:,g}"
        if height := HEIGHT * count / counts.max():
            drawing.append(
                Box(index * bar + 1, HEIGHT - height, bar - 2, height, BLUE, f"{count} from {edge}")
            )
        if not index % (len(counts) // 9 + 1 if whole else len(counts) // 5 + 1):
            x = (index + 0.5 if whole and width == 1 else index) * bar
            drawing.append(Text(x, HEIGHT + 11, edge, colour=MUTED))
    drawing.append(Text((counts.argmax() + 0.5) * bar, -8, str(counts.max()), colour=MUTED))
    return drawing
