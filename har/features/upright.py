from typing import Literal

import numpy as np
import torch
from torch import Tensor

from har.errors import InputError
from har.features.feature import Feature, constant, length
from har.recordings.orientation import UP, accelerometer_of
from har.recordings.recording import ACCELEROMETER
from har.recordings.sensor import Sensor

# Directions are found from vectors that may vanish. Below these lengths they fade out, and do not jump.
LEAST_G, LEAST_COVARIANCE = 1e-3, 1e-7
SIGNALS = ("magnitude", "vertical", "horizontal", "swing", "sway", "change", "along up", "across up")

Axis = Literal["x", "y", "z"]


class Upright(Feature):
    """Signals of an accelerometer that no rotation or reflection of the device changes.

    Six come from the window alone. The last two are the parts along and across the direction of gravity
    while the wearer walks, which `data.orient` finds; they are zero where that is unknown. With `reversible`,
    a device that is put back upside down gives the same signals, as a phone in a pocket should. `limb_axis`
    takes the place of an unknown direction, and the last two signals then depend on how the device is worn.
    """

    form = "series"
    pooled = (2,)

    def __init__(self, sensor: Sensor, reversible: bool = False, limb_axis: Axis | None = None) -> None:
        super().__init__(sensor)
        if not (axes := accelerometer_of(sensor)):
            raise InputError(
                "features=upright needs an accelerometer with the channels x, y, z. Use features=gravity."
            )
        self.reversible = reversible
        self.limb = constant(np.eye(3)[:, [ACCELEROMETER.index(limb_axis)]]) if limb_axis else None
        self.first = axes[0]
        self.up = sensor.channels.index(UP[0]) if UP[0] in sensor.channels else None

    def forward(self, windows: Tensor) -> Tensor:
        acceleration = windows[:, self.first : self.first + 3]
        mean = acceleration.mean(2, keepdim=True)
        down = _direction(mean, LEAST_G)
        vertical = _along(acceleration, down)
        horizontal = acceleration - vertical * down
        forward = _main_direction(horizontal, vertical - length(mean))
        swing = _along(horizontal, forward)
        before = torch.cat([acceleration[..., :1], acceleration[..., :-1]], 2)
        signals = [
            length(acceleration),
            vertical,
            length(horizontal),
            swing,
            length(horizontal - swing * forward),
            length(acceleration - before),
        ]
        return torch.cat([*signals, *self._posture(windows, acceleration, down)], 1)

    def _posture(self, windows: Tensor, acceleration: Tensor, down: Tensor) -> list[Tensor]:
        up = torch.zeros_like(down) if self.up is None else windows[:, self.up : self.up + 3, :1]
        # Augmentation may have scaled it.
        up = up / length(up).clamp(min=0.5)
        if self.limb is not None:
            up = torch.where(length(up) < 0.5, self.limb, up)
        if self.reversible:
            up = torch.where(_along(down, up) < 0, -up, up)
        along = _along(acceleration, up)
        return [along, length(acceleration - along * up) * length(up)]


def _along(vectors: Tensor, direction: Tensor) -> Tensor:
    return (vectors * direction).sum(1, keepdim=True)


def _direction(vector: Tensor, least: float) -> Tensor:
    return vector / (length(vector) + least)


def _main_direction(movement: Tensor, vertical: Tensor) -> Tensor:
    """The first principal axis, by power iteration. The start settles its sign without any axis's help."""
    covariance = movement @ movement.mT / movement.shape[2]
    start = movement * (vertical + length(movement))
    direction = _direction(start.mean(2, keepdim=True), LEAST_COVARIANCE**2)
    for _ in range(6):
        direction = _direction(covariance @ direction, LEAST_COVARIANCE)
    return direction
