"""Why a labelled recording needs a second look."""

from collections.abc import Iterator, Mapping
from typing import Any

# The valid days that include a participant, unless the user says otherwise.
MIN_DAYS = 3
# Rare enough in daily life that the device or the unit is the likelier cause.
HIGH_ENMO_MG = 100
MUCH_UNKNOWN = 0.25


def doubts_of(
    summary: Mapping[str, Any], not_calibrated: bool, finds_sleep: bool, min_days: int
) -> Iterator[str]:
    """From the summary of its profile. `not_calibrated` says that calibration was wanted, and failed."""
    if (valid := summary["valid_days"]) < min_days:
        yield f"It has {valid or 'no'} valid {'day' if valid == 1 else 'days'}."
    if not_calibrated and summary["enmo_mg"] is not None:
        yield "It could not be calibrated."
    if finds_sleep and valid and not summary["nights"]:
        yield "No whole night was found."
    if (summary["enmo_mg"] or 0) > HIGH_ENMO_MG:
        yield f"Its ENMO of {summary['enmo_mg']:.0f} mg is unusually high."
    if (
        summary["worn_minutes"]
        and (share := summary["unknown_minutes"] / summary["worn_minutes"]) > MUCH_UNKNOWN
    ):
        yield f"{share:.0%} of its time on the body is unknown activity. Was it worn where the model expects?"
