"""What a pressure mat shows of a set. Left and right are those of its picture, along its shorter side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from har.recordings.recording import Signal

PATH_POINTS = 400
# The body's edges leave this share of the load outside, so that a stray cell does not move them.
STRAY_SHARE = 0.02


class Pressure(NamedTuple):
    """`mean` is `(rows, columns)`, and `path` has the centre of pressure in turn, as a row and a column.

    `middle` is the column halfway between the body's edges, and `left_share` the load to the left of it.
    Rows and columns count from the mat's edge, so the first cell's centre is at 0.5.
    """

    mean: np.ndarray
    path: np.ndarray
    middle: float
    left_share: float


def load_of(frames: Signal) -> Signal:
    """The whole load, and its moments about the mat's centre. An empty mat has those, and no centre."""
    images = _images(frames)
    length = images.shape[1]
    rows, columns = ((np.arange(side) - (side - 1) / 2) / length for side in images.shape[1:])
    # A shift by an eighth of the mat counts as much as a doubled load.
    moments = [8 * images.sum(axis=2) @ rows, 8 * images.sum(axis=1) @ columns]
    return Signal(frames.time_s, np.column_stack([images.sum(axis=(1, 2)), *moments]))


def pressure_of(frames: Sequence[Signal], from_s: float, to_s: float) -> Pressure | None:
    """None if nothing lay on the mat."""
    images = np.concatenate(
        [_images(each)[(each.time_s >= from_s) & (each.time_s < to_s)] for each in frames]
    )
    images = images[images.any(axis=(1, 2))]
    if not len(images):
        return None
    mean = images.mean(axis=0)
    groups = np.array_split(images, min(len(images), PATH_POINTS))
    path = np.array([_centre(group.sum(axis=0)) for group in groups])
    edges, to_the_left = np.arange(mean.shape[1] + 1), np.append(0, mean.sum(axis=0).cumsum()) / mean.sum()
    middle = float(np.interp([STRAY_SHARE, 1 - STRAY_SHARE], to_the_left, edges).mean())
    return Pressure(mean, path, middle, float(np.interp(middle, edges, to_the_left)))


def _images(frames: Signal) -> np.ndarray:
    """`(frames, rows, columns)`, with the longer side upright."""
    assert frames.frame
    images = np.nan_to_num(frames.values, posinf=0).clip(min=0).reshape(-1, *frames.frame)
    return images if frames.frame[0] >= frames.frame[1] else images.transpose(0, 2, 1)


def _centre(image: np.ndarray) -> list[float]:
    loads = image.sum(axis=1), image.sum(axis=0)
    return [float(np.average(np.arange(len(load)) + 0.5, weights=load)) for load in loads]
