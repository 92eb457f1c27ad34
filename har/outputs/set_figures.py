"""The small figures under a set: beside the reference, and on the mat."""

from collections.abc import Iterator

import numpy as np

from har.charts.axes import Axes, Scale, linear
from har.charts.colours import BLUE, BLUES, GREY, INK, MUTED, ORANGE, shades
from har.charts.drawing import Box, Drawing, Line, Picture, Text
from har.charts.svg import to_svg
from har.signals.repetitions.description import Comparison, ExerciseSet
from har.signals.repetitions.pressure import Pressure

WIDTH, HEIGHT = 220, 80
MAT_HEIGHT = 160


def figures_of(one: ExerciseSet) -> Iterator[dict[str, str]]:
    """Rows of figures, each by its title."""
    if found := one.comparison:
        yield _as_svg({"The mean repetition": _repetitions(found), "The swing of each": _swings(found)})
    if mat := one.pressure:
        yield _as_svg(
            {
                "Mean pressure": _mean_pressure(mat),
                "Path of its centre": _centre(mat),
                "Balance": _balance(mat),
            }
        )


def _as_svg(drawings: dict[str, Drawing]) -> dict[str, str]:
    return {title: to_svg(drawing, title) for title, drawing in drawings.items()}


def _repetitions(found: Comparison) -> Drawing:
    low, high = min(found.own.min(), found.reference.min()), max(found.own.max(), found.reference.max())
    axes = Axes(Scale(0, 1, [(0, "start"), (1, "end")]), Scale(low, high, []), WIDTH, HEIGHT)
    x = axes.x(np.linspace(0, 1, len(found.own)))
    return [
        *axes.frame(),
        Line(x, axes.y(found.reference), MUTED, 1.5, dashed=True),
        Line(x, axes.y(found.own), BLUE, 2),
        Text(WIDTH + 8, 8, "this set", "start", colour=BLUE),
        Text(WIDTH + 8, 24, "reference (dashed)", "start", colour=MUTED),
    ]


def _swings(found: Comparison) -> Drawing:
    count, top = len(found.sizes), max(1.2, float(found.sizes.max()))
    across = Scale(0.5, count + 0.5, [(1, "1"), (count, str(count))])
    axes = Axes(across, Scale(0, top, [(0, "0"), (1, "100%")]), WIDTH, HEIGHT)
    lefts, tops, width = axes.x(np.arange(count) + 0.6), axes.y(found.sizes), 0.8 * WIDTH / count
    bars = [
        Box(left, y, width, HEIGHT - y, BLUE, f"{size:.0%}")
        for left, y, size in zip(lefts, tops, found.sizes, strict=True)
    ]
    return [*axes.frame(), *bars, Line([0, WIDTH], axes.y([1, 1]), INK, dashed=True)]


def _mean_pressure(pressure: Pressure) -> Drawing:
    """By the square root, or a heel would outshine a whole back."""
    rows, columns = pressure.mean.shape
    cell, pixels = MAT_HEIGHT / rows, shades(np.sqrt(pressure.mean / pressure.mean.max()), BLUES)
    return [
        Picture(0, 0, cell * columns, MAT_HEIGHT, pixels),
        Line([cell * pressure.middle] * 2, [0, MAT_HEIGHT], MUTED, dashed=True),
        Line(cell * pressure.path[:, 1], cell * pressure.path[:, 0], ORANGE),
    ]


def _centre(pressure: Pressure) -> Drawing:
    """Enlarged, and at one scale both ways."""
    offsets = pressure.path - (pressure.path.min(axis=0) + pressure.path.max(axis=0)) / 2
    reach = max(float(np.abs(offsets).max()), 1.0)
    scale, side = linear([-reach, reach]), MAT_HEIGHT - 20
    axes = Axes(scale, scale, side, side)
    path = Line(axes.x(offsets[:, 1]), axes.y(-offsets[:, 0]), ORANGE, opacity=0.8)
    return [*axes.frame(), path, Text(side / 2, side + 30, "cells of the mat", colour=MUTED)]


def _balance(pressure: Pressure) -> Drawing:
    left = round(100 * pressure.left_share)
    edge = WIDTH * left / 100
    return [
        Box(0, 0, edge, 22, BLUE),
        Box(edge, 0, WIDTH - edge, 22, GREY),
        Line([WIDTH / 2] * 2, [-4, 26], INK, dashed=True),
        Text(0, 36, f"left {left}%", "start"),
        Text(WIDTH, 36, f"right {100 - left}%", "end"),
    ]
