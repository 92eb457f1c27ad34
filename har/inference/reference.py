"""`--reference`: the sets of a supervised session, and a recording's sets beside them."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from har.errors import InputError
from har.inference.arrays import Rates
from har.inference.feeds import describes_itself, open_feed
from har.inference.recording import label_recording
from har.inference.sets import exercises_of
from har.readers import ReadOptions
from har.saved.model import SavedModel
from har.saved.rules import Rules
from har.signals.repetitions.description import ExerciseSet
from har.signals.repetitions.reference import Reference
from har.text import encodable


def reference_of(
    model: SavedModel,
    data: Mapping[str, Any],
    options: ReadOptions,
    rules: Rules,
    rate_hz: Rates | None = None,
) -> Reference:
    """`data` is as for `open_feed`. It is read and labelled as the recordings are."""
    files = [Path(given).expanduser() for given in data.values() if isinstance(given, str | PathLike)]
    name = encodable(" with ".join(file.name for file in files)) or "the given samples"
    if any(file.is_dir() or str(file) == "-" for file in files):
        raise InputError(f"The reference should be the file of one supervised session, and {name} is not.")
    if rate_hz is None and not all(describes_itself(given, options) for given in data.values()):
        raise InputError(
            "The reference should be one session, given as the recording is: a file, a table with a clock, "
            "or a signal with rate_hz=."
        )
    feed = open_feed(model, data, options, rate_hz, with_gyroscope=True)
    found = label_recording(model, feed, rules, exercises_of(model, "all")).sets
    if not (sets := [one for one in found if one.repetitions]):
        raise InputError(
            f"The reference, {name}, has no set to compare with. Check that the model names its exercises, "
            "and that the sensor was on the limb that moves."
        )
    return Reference(name, sets)


def doubts_of_comparison(reference: Reference | None, sets: Sequence[ExerciseSet]) -> Iterator[str]:
    names = dict.fromkeys(one.predicted for one in sets if one.repetitions and not one.comparison)
    if reference and names:
        known = dict.fromkeys(one.predicted for one in reference.sets)
        where = " from the same sensor" if names.keys() & known else ""
        yield (
            f"The reference, {reference.name}, has no set of {', '.join(names)}{where}, so those are not "
            f"compared. It has {', '.join(known)}."
        )
