"""Sets as people see them: a line of text, and the page's part."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from har.charts.colours import BLUE, GREY, INK, MUTED, PALE
from har.charts.drawing import Anchor, Box, Drawing, Line, Text
from har.charts.pages import templates
from har.charts.svg import to_svg
from har.outputs.set_figures import figures_of
from har.signals.repetitions.description import ExerciseSet
from har.signals.repetitions.reference import Reference, unlike_in
from har.signals.repetitions.rule import REPETITIONS
from har.text import printable

MOST_DRAWN = 200
WIDTH, HEIGHT = 880, 64
OTHER_PALE = "#eaf3fa"


def set_line(one: ExerciseSet) -> str:
    line = f"set: {printable(one.predicted)}, {one.repetitions} repetitions"
    if one.seconds_per_repetition:
        line += f" of {one.seconds_per_repetition:.1f} s"
    line += f", from {one.start_s:.0f} s to {one.end_s:.0f} s"
    return f"{line}, like the reference by {one.comparison.like_reference:.2f}" if one.comparison else line


def day_summary(sets: Sequence[Mapping[str, Any]]) -> str:
    """From a day's entries in the profile: `bridging 10 + 10 + 8`."""
    counts: dict[str, list[str]] = {}
    for one in sets:
        counts.setdefault(one["predicted"], []).append(str(one["repetitions"]))
    parts = (
        f"{name} {' + '.join(each)}" if len(each) <= 10 else f"{name} {len(each)} sets"
        for name, each in counts.items()
    )
    return ", ".join(parts) or "no sets"


def sets_section(
    days: Mapping[str, Sequence[tuple[str, ExerciseSet]]], reference: Reference | None = None
) -> str:
    """HTML, from each day's name and its sets, each with the time of day at which it began."""
    every = [one for sets in days.values() for _, one in sets]
    drawn = sorted(every, key=lambda one: not one.repetitions)[:MOST_DRAWN]
    return (
        templates("har.outputs")
        .get_template("sets.html")
        .render(
            days=days,
            charts={one: to_svg(_chart(one), set_line(one)) for one in drawn},
            figures={one: list(figures_of(one)) for one in drawn},
            unlike={one: unlike_in(one.comparison) for one in drawn if one.comparison},
            reference=reference,
            has_mat=any(one.pressure for one in drawn),
            total=len(every),
            several_sensors=len({one.sensor for one in every}) > 1,
            rest_s=REPETITIONS.rest_s,
        )
    )


def _chart(one: ExerciseSet) -> Drawing:
    trace = one.trace

    def x(time_s: Any) -> Any:
        return WIDTH * (time_s - trace.from_s) / (trace.to_s - trace.from_s)

    # A floor, so that a still sensor looks still.
    low, high = float(trace.values.min()), float(trace.values.max())
    extent = max(high - low, 0.05 if one.repetitions else 0.3)
    drawing: Drawing = []
    every = 1 + one.repetitions // 45
    for number, (start_s, end_s) in enumerate(one.spans_s.tolist(), 1):
        fill, tip = PALE if number % 2 else OTHER_PALE, f"{number}: {end_s - start_s:.1f} s"
        drawing.append(Box(x(start_s), 0, x(end_s) - x(start_s), HEIGHT, fill, tip))
        if number % every == 0:
            drawing.append(Text(x((start_s + end_s) / 2), -8, str(number), size=10, colour=BLUE))
    y = HEIGHT / 2 - (HEIGHT - 6) * (trace.values - (low + high) / 2) / extent
    drawing += [Line([0, WIDTH], [HEIGHT, HEIGHT], GREY), Line(np.linspace(0, WIDTH, len(y)), y, INK)]
    edges: list[tuple[float, Anchor]] = [(one.start_s, "start"), (one.end_s, "end")]
    for time_s, anchor in edges:
        drawing.append(Line([x(time_s)] * 2, [HEIGHT, HEIGHT + 4], GREY))
        drawing.append(Text(x(time_s), HEIGHT + 11, f"{time_s:,.0f} s", anchor, 10, MUTED))
    size = f"{extent:.2f}" if extent < 10 else f"{extent:.0f}"
    if trace.unit:
        drawing.append(Line([WIDTH + 6] * 2, [3, HEIGHT - 3], GREY))
        drawing.append(Text(WIDTH + 16, HEIGHT / 2, f"{size} {trace.unit}", size=10, colour=MUTED, angle=90))
    return drawing
