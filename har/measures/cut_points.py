"""The ENMO from which activity is light, moderate and vigorous."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from har.errors import InputError
from har.text import suggestions


@dataclass(frozen=True)
class CutPoints:
    """A published set says for whom and where it holds, and its `sources`. Some have no `vigorous_mg`."""

    light_mg: float
    moderate_mg: float
    vigorous_mg: float | None
    wearers: str = ""
    sources: tuple[str, ...] = ()

    @property
    def levels_mg(self) -> list[float]:
        return [level for level in (self.light_mg, self.moderate_mg, self.vigorous_mg) if level is not None]


# The adults' thresholds at the wrist, rounded as GGIR's defaults are.
USUAL_CUT_POINTS = CutPoints(40, 100, 400)
HILDEBRAND = ("Hildebrand et al. 2014", "Hildebrand et al. 2016")
MIGUELES, SANDERS = ("Migueles et al. 2021",), ("Sanders et al. 2019",)
ADULTS, CHILDREN = "adults of 21 to 61", "children of 7 to 11"
WRIST = "the non-dominant wrist"
PUBLISHED = {
    "adult_wrist": CutPoints(44.8, 100.6, 428.8, f"{ADULTS}, with an ActiGraph on {WRIST}", HILDEBRAND),
    "adult_hip": CutPoints(47.4, 69.1, 258.7, f"{ADULTS}, with an ActiGraph on the hip", HILDEBRAND),
    "older_wrist": CutPoints(18, 60, None, f"adults of 70 or more, with an ActiGraph on {WRIST}", MIGUELES),
    "older_hip": CutPoints(7, 14, None, "adults of 70 or more, with an ActiGraph on the hip", MIGUELES),
    "child_wrist": CutPoints(35.6, 201.4, 707, f"{CHILDREN}, with an ActiGraph on {WRIST}", HILDEBRAND),
    "child_hip": CutPoints(63.3, 142.6, 464.6, f"{CHILDREN}, with an ActiGraph on the hip", HILDEBRAND),
    "adult_wrist_geneactiv": CutPoints(
        45.8, 93.2, 418.3, f"{ADULTS}, with a GENEActiv on {WRIST}", HILDEBRAND
    ),
    "adult_hip_geneactiv": CutPoints(46.9, 68.7, 266.8, f"{ADULTS}, with a GENEActiv on the hip", HILDEBRAND),
    "older_wrist_geneactiv": CutPoints(
        57, 104, None, f"adults of 60 to 86, with a GENEActiv on {WRIST}", SANDERS
    ),
    "child_wrist_geneactiv": CutPoints(
        56.3, 191.6, 695.8, f"{CHILDREN}, with a GENEActiv on {WRIST}", HILDEBRAND
    ),
    "child_hip_geneactiv": CutPoints(
        64.1, 152.8, 514.3, f"{CHILDREN}, with a GENEActiv on the hip", HILDEBRAND
    ),
}
EXAMPLE = "Give the ENMO in mg from which activity is light, moderate and vigorous, such as 40,100,400"


def cut_points_of(given: str | Sequence[float] | None) -> CutPoints:
    """From the name of a published set, or from two or three levels."""
    if given is None:
        return USUAL_CUT_POINTS
    if isinstance(given, str) and given.strip()[:1].isalpha():
        if found := PUBLISHED.get(given.strip().lower().replace("-", "_")):
            return found
        raise InputError(
            f"'{given}' is no set of cut-points. {suggestions(given, PUBLISHED)} Or give numbers."
        )
    try:
        levels = [
            float(level) for level in (given.strip("[]").split(",") if isinstance(given, str) else given)
        ]
    except (TypeError, ValueError):
        levels = []
    if len(levels) not in (2, 3) or not all(a < b for a, b in pairwise([0, *levels, math.inf])):
        raise InputError(f"The cut-points {given} are not two or three rising numbers above 0. {EXAMPLE}.")
    if levels[-1] < 1:
        raise InputError(f"The cut-points {given} seem to be in g. {EXAMPLE}.")
    return CutPoints(levels[0], levels[1], levels[2] if len(levels) == 3 else None)
