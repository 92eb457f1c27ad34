"""Entries, the things that a report ranks, and their names from the settings that tell them apart."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from har.analysis.seeds import is_random
from har.evaluation.runs import Mark, StoredRun, mean_costs
from har.evaluation.scores import Outcome
from har.evaluation.settings import ADDED

T = TypeVar("T")
GENERAL = "none"
SELECTED = "personalization.selected"
# A model brings its own features, optimiser and so on. These it does not, so they are named across models.
SHARED = ("data", "cv", "augment", "personalization", "labelled")
CAPPED_WHEN_QUICK = ("epochs", "windows_per_subject")
CLASS = "._target_"
WHOLE = ("labelled.", "code.")
BARE = ("data.name", "model.name", "features.name")


@dataclass(frozen=True, eq=False)
class Entry:
    """One head of runs that differ only in their seed. `traits` are the settings that its name shows."""

    head: str
    runs: tuple[StoredRun, ...]
    traits: Mapping[str, Any]
    shows_head: bool
    suffix: str = ""

    @property
    def name(self) -> str:
        return name_of(self.traits, self.head if self.shows_head else None) + self.suffix

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        return tuple(mark for mark in Mark if any(mark in run.marks for run in self.runs))

    @cached_property
    def label(self) -> str:
        """The name with its marks, for wherever there is no other place to put them."""
        return f"{self.name} [{', '.join(self.marks)}]" if self.marks else self.name

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.runs[0].settings

    @property
    def personalized(self) -> bool:
        return self.runs[0].personalized

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for run in self.runs for note in run.notes))

    @property
    def outcomes(self) -> list[Outcome]:
        return [run.outcomes[self.head] for run in self.runs]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """`windows`, `accuracy` and `macro_f1` per subject, averaged over seeds."""
        first = self.outcomes[0].subjects
        mean = np.mean([outcome.subjects.to_numpy(float) for outcome in self.outcomes], axis=0)
        return pd.DataFrame(mean, first.index, first.columns)

    @property
    def macro_f1(self) -> pd.Series:
        return self.scores["macro_f1"]

    @cached_property
    def fold_macro_f1(self) -> pd.Series:
        """Each fold's macro-F1 over all of the dataset's classes, averaged over seeds."""
        seeds = [outcome.folds["all_classes_macro_f1"] for outcome in self.outcomes]
        return pd.concat(seeds, axis=1).mean(axis=1)

    @cached_property
    def studies(self) -> pd.DataFrame:
        """The scores of each study of a pool, averaged over seeds."""
        return pd.concat([run.studies(self.head) for run in self.runs]).groupby(level=0, sort=False).mean()

    @property
    def protocol(self) -> str | None:
        return self.settings.get("cv.name")

    def seed_means(self, metric: str) -> np.ndarray:
        return np.array([outcome.subjects[metric].mean() for outcome in self.outcomes])

    @property
    def lacks_seeds(self) -> bool:
        """Whether its training is random, and was done only once."""
        return len(self.runs) == 1 and is_random(self.runs[0], self.head)

    @cached_property
    def costs(self) -> dict[str, float]:
        return mean_costs(self.runs)

    @cached_property
    def tested_on(self) -> tuple[Hashable, ...]:
        return tested_on(self.runs[0], self.head)


def tested_on(run: StoredRun, head: str) -> tuple[Hashable, ...]:
    """Equal for the heads that were tested on the same windows of the same people, by a like protocol."""
    outcome = run.outcomes[head]
    return (
        str(run.fingerprint or run.settings["data.name"]),
        Mark.SIMULATED in run.marks,
        Mark.SUBJECT_DEPENDENT in run.marks,
        frozenset(outcome.class_windows),
        tuple(outcome.subjects["windows"].items()),
    )


def entries_of(runs: Sequence[StoredRun]) -> list[Entry]:
    traits = traits_of(runs)
    heads: dict[str, set[str]] = {}
    seeds: dict[Hashable, list[tuple[StoredRun, str]]] = {}
    copies: Counter[Hashable] = Counter()
    for run in runs:
        heads.setdefault(run.settings["model.name"], set()).update(run.outcomes)
        for head in run.outcomes:
            setting = (frozenset(run.settings.items()), head, tested_on(run, head))
            # A second run with the same seed is no new evidence, so it stands as an entry of its own.
            copies[seeded := (setting, str(run.seed))] += 1
            seeds.setdefault((setting, copies[seeded]), []).append((run, head))
    entries = []
    for members in seeds.values():
        run, head = members[0]
        shows_head = len(heads[run.settings["model.name"]]) > 1 or run.personalized
        entries.append(Entry(head, tuple(run for run, _ in members), traits[run], shows_head))
    return entries


def distinct(entries: Sequence[Entry]) -> list[Entry]:
    """Entries with unique labels. A method that ignores the share selected stands once in a sweep of it."""
    kept = []
    for group in grouped(entries, lambda entry: (entry.head, entry.tested_on, besides_selected(entry))):
        first = group[0]
        swept = len({entry.settings.get(SELECTED) for entry in group}) > 1
        if swept and all(entry.scores.equals(first.scores) for entry in group):
            traits = {key: value for key, value in first.traits.items() if key != SELECTED}
            kept.append(replace(first, traits=traits))
        else:
            kept += group
    named = []
    for group in grouped(kept, lambda entry: entry.label):
        folders = [entry.runs[0].folder.resolve().name for entry in group]
        tags = folders if len(set(folders)) == len(group) else range(1, len(group) + 1)
        renamed = [replace(entry, suffix=f" ({tag})") for entry, tag in zip(group, tags, strict=True)]
        named += renamed if len(group) > 1 else group
    return named


def besides_selected(entry: Entry) -> Hashable:
    return frozenset((key, value) for key, value in entry.settings.items() if key != SELECTED)


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """Items with equal keys, in the order in which they first appear."""
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def traits_of(runs: Sequence[StoredRun]) -> dict[StoredRun, dict[str, Any]]:
    """For each run, its model and the fewest other settings that tell it from the rest."""
    keys = list(dict.fromkeys(key for run in runs for key in run.settings))
    # A name, or a starting model, brings many other keys with it.
    keys.sort(key=lambda key: (not key.endswith(".name"), key != "init", not key.endswith(CLASS)))
    # The marks already say which runs are simulated or quick.
    keys = [key for key in keys if key not in ("budget", "data.simulate")]
    shared = _telling(runs, [key for key in keys if key.split(".")[0] in SHARED], [])
    traits: dict[StoredRun, dict[str, Any]] = {}
    for family in grouped(runs, lambda run: run.settings["model.name"]):
        always = [*shared, "model.name"]
        if len({run.settings.get("features.name") for run in family}) > 1:
            always.append("features.name")
        chosen = _telling(family, keys, always)
        chosen.sort(key=lambda key: BARE.index(key) if key in BARE else len(BARE))
        for run in family:
            # An identity leaves out a newer key at its default, but a sweep of that key has to show it.
            known = {key: value for key, value in ADDED.items() if value is not None} | run.settings
            traits[run] = {key: known[key] for key in chosen if key in known}
    return traits


def _telling(runs: Sequence[StoredRun], candidates: Sequence[str], chosen: Sequence[str]) -> list[str]:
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
    leaves = {key: key.removesuffix(".name").removesuffix(CLASS).rpartition(".")[2] for key in traits}
    leaves |= {key: "code" if key.startswith("code.") else key for key in traits if key.startswith(WHOLE)}
    uses = Counter(leaves.values())
    words = []
    for key, value in traits.items():
        if key == "model.name" and head:
            words.append(f"{value}/{head}")
        elif key in BARE:
            words.append(str(value))
        elif key.endswith(CLASS):
            words.append(f"+{str(value).removeprefix('__main__.')}")
        elif (key, value) != ("augment.name", "none"):
            words.append(f"{leaves[key] if uses[leaves[key]] == 1 else key}={spell(value)}")
    return " ".join(words)


def spell(value: Any) -> str:
    """A setting's value as it would be typed."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.6g}" if isinstance(value, float) else str(value)
