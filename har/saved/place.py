"""Whether a recording is from the place on the body that a ready model was made for."""

from functools import cache

import numpy as np

from har.errors import warn
from har.saved import ready
from har.saved.forward import probabilities
from har.saved.model import SavedModel
from har.signals.direction import is_walking

# The model `place` was trained on windows whose liveliest axis has at least this deviation.
MOVING_G = 0.1
FEWEST_WINDOWS, MOST_WINDOWS = 12, 256
SURE = 0.75


def moving(acceleration: np.ndarray) -> np.ndarray:
    """Which of `(windows, 3, samples)` say anything of the place."""
    with np.errstate(all="ignore"):
        spread_g = acceleration.std(axis=2).max(axis=1)
    return np.isfinite(spread_g) & (spread_g > MOVING_G)


def likely_place(places: SavedModel, acceleration: np.ndarray) -> str | None:
    """From windows that are `moving`. None if they are too few, or leave it in doubt."""
    if len(acceleration) < FEWEST_WINDOWS:
        return None
    windows = {name: acceleration[..., : sensor.samples] for name, sensor in places.sensors.items()}
    shares = probabilities(places.pipeline, windows).mean(axis=0)
    return places.classes[shares.argmax()] if shares.max() > SURE else None


class PlaceCheck:
    """Keeps an even sample of the windows that come. `live`, it judges as soon as it has enough."""

    def __init__(self, model: SavedModel, source: str, live: bool) -> None:
        self._expected, self._source, self._live = model.defaults.place, source, live
        # The model `place` has seen no exercise on the floor, and takes many for a wrist's.
        self._only_walks, self._rate_hz = (
            bool(model.defaults.rest),
            next(iter(model.sensors.values())).rate_hz,
        )
        self._kept: list[np.ndarray] = []
        self._seen, self._every = 0, 1

    def push(self, windows: np.ndarray) -> None:
        if not self._expected:
            return
        rows = np.flatnonzero(moving(windows[:, :3]))
        if self._only_walks:
            rows = rows[is_walking(windows[rows, :3], self._rate_hz)]
        self._kept += [windows[row, :3].copy() for row in rows[-self._seen % self._every :: self._every]]
        self._seen += len(rows)
        if self._live and len(self._kept) >= MOST_WINDOWS // 2:
            self.finish()
        while len(self._kept) > MOST_WINDOWS:
            self._kept, self._every = self._kept[::2], 2 * self._every

    def finish(self) -> None:
        enough = len(self._kept) >= FEWEST_WINDOWS
        found = likely_place(_places(), np.stack(self._kept)) if enough else None
        if found and found != self._expected:
            warn(
                f"{self._source} moves like a device on the {found}, and this model is for the "
                f"{self._expected}, so its labels cannot be trusted. If it was worn there, use the model "
                f"`{found}`."
            )
        self._expected, self._kept = "", []


@cache
def _places() -> SavedModel:
    return SavedModel.load(ready.FOLDER / "place")
