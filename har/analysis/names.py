"""Short names for runs, from the settings that tell them apart."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from har.analysis.runs import Run

T = TypeVar("T")
# A model brings its own features, optimiser and so on. These it does not, so they are named across models.
SHARED = ("data", "cv", "augment", "personalization")
CAPPED_WHEN_QUICK = ("epochs", "windows_per_subject")
BARE = ("data.name", "model.name", "features.name")


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """Items with equal keys, in the order in which they first appear."""
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def traits_of(runs: Sequence[Run]) -> dict[Run, dict[str, Any]]:
    """For each run, its model and the fewest other settings that tell it from the rest."""
    keys = list(dict.fromkeys(key for run in runs for key in run.settings))
    keys.sort(key=lambda key: not key.endswith(".name"))
    # The marks already say which runs are simulated or quick.
    keys = [key for key in keys if key not in ("budget", "data.simulate")]
    shared = _telling(runs, [key for key in keys if key.split(".")[0] in SHARED], [])
    traits: dict[Run, dict[str, Any]] = {}
    for family in grouped(runs, lambda run: run.settings["model.name"]):
        varied_features = len({run.settings.get("features.name") for run in family}) > 1
        chosen = _telling(family, keys, [*shared, "model.name", *["features.name"] * varied_features])
        chosen.sort(key=lambda key: BARE.index(key) if key in BARE else len(BARE))
        traits |= {run: {key: run.settings[key] for key in chosen if key in run.settings} for run in family}
    return traits


def _telling(runs: Sequence[Run], candidates: Sequence[str], chosen: Sequence[str]) -> list[str]:
    """`chosen`, and each candidate that separates runs which the keys before it do not."""
    chosen = list(chosen)

    def distinct(keys: Sequence[str]) -> int:
        return len({tuple(run.settings.get(key) for key in keys) for run in runs})

    for key in candidates:
        known = [*chosen, "budget"] if key.endswith(CAPPED_WHEN_QUICK) else chosen
        if distinct([*known, key]) > distinct(known):
            chosen.append(key)
    return chosen


def name_of(traits: Mapping[str, Any], head: str | None) -> str:
    """Such as `cnn1d`, `svm dct C=10` or `mex cnn1d/knn window=2`."""
    leaves = {key: key.removesuffix(".name").rpartition(".")[2] for key in traits}
    uses = Counter(leaves.values())
    words = []
    for key, value in traits.items():
        if key == "model.name" and head:
            words.append(f"{value}/{head}")
        elif key in BARE:
            words.append(str(value))
        elif (key, value) != ("augment.name", "none"):
            words.append(f"{leaves[key] if uses[leaves[key]] == 1 else key}={spell(value)}")
    return " ".join(words)


def spell(value: Any) -> str:
    """A setting's value as it would be typed."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.6g}" if isinstance(value, float) else str(value)
