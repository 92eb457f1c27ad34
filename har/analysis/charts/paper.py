"""A drawing as a matplotlib figure, for PDF and PNG files."""

import warnings
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from har.analysis.charts.drawing import SYMBOLS, Box, Dots, Drawing, Line, Picture, Text, bounds
from har.errors import InputWarning
from har.files import atomic

PIXELS_PER_INCH = 96
POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
DPI = 300
LONGEST_SIDE_PIXELS = 3000
# Publishers refuse Type 3 fonts, and a class named $x$ is not mathematics.
STYLE = {"pdf.fonttype": 42, "text.parse_math": False}


def save(drawing: Drawing, paths: Sequence[Path]) -> None:
    """Write the drawing to each path, in the format of its suffix."""
    left, top, width, height = bounds(drawing)
    with style.context(["default", STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=(width / PIXELS_PER_INCH, height / PIXELS_PER_INCH))
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        for layer, (kind, shapes) in enumerate(groupby(drawing, type)):
            PAINTERS[kind](axes, list(shapes), layer)
        axes.set(xlim=(left, left + width), ylim=(top + height, top))
        dpi = min(DPI, LONGEST_SIDE_PIXELS * PIXELS_PER_INCH / max(width, height))
        for path in paths:
            with atomic(path) as draft:
                figure.savefig(draft, dpi=dpi)
    if any("missing from font" in str(warning.message) for warning in caught):
        message = (
            "Some names have letters that the font of the PDF and PNG figures lacks. Use the SVG figures."
        )
        warnings.warn(message, InputWarning, stacklevel=1)


def _lines(axes: Axes, lines: list[Line], layer: int) -> None:
    collection = LineCollection(
        [np.column_stack([line.x, line.y]) for line in lines],
        colors=[to_rgba(line.colour, line.opacity) for line in lines],
        linewidths=[line.width * POINTS_PER_PIXEL for line in lines],
        linestyles=["dashed" if line.dashed else "solid" for line in lines],
        joinstyle="round",
        zorder=layer,
    )
    axes.add_collection(collection, autolim=False)


def _polygons(axes: Axes, corners: Sequence[Any], colours: Sequence[Any], layer: int) -> None:
    axes.add_collection(
        PolyCollection(corners, facecolors=colours, linewidths=0, zorder=layer), autolim=False
    )


def _dots(axes: Axes, groups: list[Dots], layer: int) -> None:
    corners, colours = [], []
    for dots in groups:
        outline = np.multiply(SYMBOLS[dots.symbol], dots.radius)
        corners += list(np.column_stack([dots.x, dots.y])[:, None] + outline)
        colours += [to_rgba(dots.colour, dots.opacity)] * len(dots.x)
    _polygons(axes, corners, colours, layer)


def _boxes(axes: Axes, boxes: list[Box], layer: int) -> None:
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    corners = [square * (box.width, box.height) + (box.x, box.y) for box in boxes]
    _polygons(axes, corners, [box.fill for box in boxes], layer)


def _pictures(axes: Axes, pictures: list[Picture], layer: int) -> None:
    for picture in pictures:
        extent = (picture.x, picture.x + picture.width, picture.y + picture.height, picture.y)
        axes.imshow(picture.pixels, extent=extent, aspect="auto", interpolation="none", zorder=layer)


def _texts(axes: Axes, texts: list[Text], layer: int) -> None:
    for text in texts:
        drop, angle = 0.35 * text.size, np.radians(text.angle)
        axes.text(
            text.x + drop * np.sin(angle),
            text.y + drop * np.cos(angle),
            text.shown,
            horizontalalignment={"start": "left", "middle": "center", "end": "right"}[text.anchor],
            fontsize=text.size * POINTS_PER_PIXEL,
            fontweight="bold" if text.bold else "normal",
            color=text.colour,
            rotation=text.angle,
            rotation_mode="anchor",
            zorder=layer,
        )


PAINTERS: dict[type, Any] = {Line: _lines, Dots: _dots, Box: _boxes, Picture: _pictures, Text: _texts}
