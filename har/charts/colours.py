"""Colours that colour-blind readers can tell apart."""

import colorsys
from collections.abc import Sequence

import numpy as np

INK, MUTED, GREY, GRID, WHITE = "#1c2733", "#5b6775", "#b4bcc6", "#e6e9ed", "#ffffff"
BLUE, ORANGE, PALE = "#0072b2", "#d55e00", "#d3e6f3"
# Okabe and Ito's palette, without the yellow, which is lost on white.
SERIES = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
# Lightness changes one way along each ramp, so they also read in greyscale.
BLUES = ("#f7fafd", "#a9cfe8", "#2a86bf", "#0a3560")
VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
WARM = ("#d55e00", "#f2b134", "#a01a58", "#e98fb5", "#6b3a0f", "#f0e442")
COOL = ("#8ecbf0", "#0072b2", "#4fa3a5")
OTHERS = ("#009e73", "#7b61c4", "#a6d96a", "#00584a", "#c9b8f0")
MARK_COLOURS = {"unknown": "#d9cfc1", "sleep": "#1b1b4d", "non-wear": GREY, "gap": WHITE}


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def activity_colours(
    classes: Sequence[str], ambulatory: Sequence[str], sedentary: Sequence[str]
) -> dict[str, str]:
    """For each class, then for a timeline's marks. Ambulatory classes are warm, and sedentary ones blue."""
    chosen = dict(zip(ambulatory, WARM, strict=False)) | dict(zip(sedentary, COOL, strict=False))
    if "rest" in classes:
        chosen.setdefault("rest", PALE)
    spare = (colour for colour in (*OTHERS, *WARM, *COOL) if colour not in chosen.values())
    colours = {
        name: chosen.get(name) or next(spare, None) or _hue(index) for index, name in enumerate(classes)
    }
    return colours | {mark: colour for mark, colour in MARK_COLOURS.items() if mark not in colours}


def _hue(index: int) -> str:
    rgb = colorsys.hls_to_rgb(index * 0.382 % 1, 0.35 + 0.15 * (index % 3), 0.55)
    return spelled((255 * np.array(rgb)).astype(np.uint8))


def shades(shares: np.ndarray, ramp: Sequence[str]) -> np.ndarray:
    """RGB bytes `(…, 3)` for values from 0 to 1."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    places = np.linspace(0, 1, len(ramp))
    channels = [np.interp(np.nan_to_num(shares), places, channel) for channel in stops.T]
    return np.stack(channels, axis=-1).round().astype(np.uint8)


def spelled(rgb: np.ndarray) -> str:
    return f"#{rgb.tobytes().hex()}"


def ink_on(rgb: np.ndarray) -> str:
    return INK if rgb @ [0.299, 0.587, 0.114] > 135 else WHITE


# Orange below zero and blue above, with no white between, so that the smallest value still shows its sign.
OPPOSED = tuple(
    spelled(shade)
    for half in (("#a84300", "#f5c08e"), ("#a0cbe8", "#0a4f86"))
    for shade in shades(np.linspace(0, 1, 64), half)
)
