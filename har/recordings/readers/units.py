"""Units of acceleration: their spellings, and telling them from the size of gravity."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Unit:
    name: str
    per_g: float


G = Unit("g", 1.0)
METRES = Unit("m/s2", 9.80665)
MILLI_G = Unit("mg", 1000.0)

SPELLINGS = {
    G: r"g|gs|g's|g-?force",
    METRES: r"m/s(ec)?(\^|\*\*)?2|m/s/s|m/ss|m[.·*_]?s\^?[-\N{MINUS SIGN}]?2|mps2|m_s_?2|m/\(s\^2\)",
    MILLI_G: r"mg|milli-?g",
    Unit("cm/s2", 980.665): r"cm/s\^?2",
    Unit("ft/s2", 32.174): r"ft/s\^?2",
}


def parse_unit(text: str, counts: bool = False) -> Unit | None:
    """The unit that `text` spells. With `counts`, a number stands for the counts in 1 g."""
    text = unicodedata.normalize("NFKC", text).lower().replace(" ", "")
    if counts and re.fullmatch(r"\d+\.?\d*", text) and 0 < float(text) < math.inf:
        return Unit(f"1/{float(text):g} g", float(text))
    return next((unit for unit, pattern in SPELLINGS.items() if re.fullmatch(pattern, text)), None)


@dataclass(frozen=True)
class Level:
    """A vector's usual length: `steady` after averaging over a second, which leaves gravity, and `total`."""

    steady: float
    total: float

    @classmethod
    def of(cls, vector: np.ndarray, rate_hz: float) -> "Level":
        """`vector` is `(samples, 3)`. Rows of zeros are what devices write before they are ready."""
        vector = vector[np.isfinite(vector).all(axis=1) & vector.any(axis=1)]
        if not len(vector):
            return cls(0.0, 0.0)
        second = min(len(vector), max(1, round(rate_hz)))
        means = vector[: len(vector) // second * second].reshape(-1, second, 3).mean(axis=1)
        return cls(*(float(np.median(np.linalg.norm(rows, axis=1))) for rows in (means, vector)))

    @property
    def is_steady(self) -> bool:
        return self.steady > 0.4 * self.total

    def shows_gravity(self, unit: Unit) -> bool:
        # Swinging and turning a limb move the mean well away from 1 g; at rest only calibration does.
        low, high = (0.7, 1.35) if self.steady > 0.98 * self.total else (0.5, 2.1)
        return self.is_steady and low < self.steady / unit.per_g < high

    @property
    def unit(self) -> Unit | None:
        """The unit in which this is 1 g, if there is one."""
        # Raw counts of 512 or 2048 to the g must not pass for mg.
        if self.is_steady and 750 < self.steady < 1500:
            return MILLI_G
        return next((unit for unit in (G, METRES) if self.shows_gravity(unit)), None)
