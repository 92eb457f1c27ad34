"""Entries: the things that a report ranks."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from har.analysis import folds
from har.analysis.names import grouped, name_of, traits_of
from har.analysis.outcomes import Outcome
from har.analysis.runs import MARKS, Run

GENERAL = "none"
SELECTED = "personalization.selected"


@dataclass(frozen=True, eq=False)
class Entry:
    """One head of runs that differ only in their seed. `traits` are the settings that its name shows."""

    head: str
    runs: tuple[Run, ...]
    traits: Mapping[str, Any]
    shows_head: bool
    suffix: str = ""

    @property
    def name(self) -> str:
        return name_of(self.traits, self.head if self.shows_head else None) + self.suffix

    @cached_property
    def marks(self) -> tuple[str, ...]:
        return tuple(mark for mark in MARKS if any(mark in run.marks for run in self.runs))

    @cached_property
    def label(self) -> str:
        """The name with its marks, for wherever there is no other place to put them."""
        return f"{self.name} [{', '.join(self.marks)}]" if self.marks else self.name

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.runs[0].settings

    @property
    def personalized(self) -> bool:
        return bool(self.runs[0].config.get("personalization"))

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(str(note) for run in self.runs for note in run.summary.get("notes", [])))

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

    @property
    def seed_means(self) -> list[float]:
        return [outcome.subjects["macro_f1"].mean() for outcome in self.outcomes]

    @cached_property
    def costs(self) -> dict[str, float]:
        return folds.costs(self.runs)

    @cached_property
    def tested_on(self) -> Hashable:
        return tested_on(self.runs[0], self.head)


def tested_on(run: Run, head: str) -> Hashable:
    """Equal for the heads that were tested on the same windows of the same people, by a like protocol."""
    outcome = run.outcomes[head]
    return (
        str(run.config.get("fingerprint", run.summary["data"])),
        "simulated" in run.marks,
        "subject-dependent" in run.marks,
        outcome.classes,
        tuple(outcome.subjects["windows"].items()),
    )


def entries_of(runs: Sequence[Run]) -> list[Entry]:
    traits = traits_of(runs)
    heads: dict[str, set[str]] = {}
    seeds: dict[Hashable, list[tuple[Run, str]]] = {}
    copies: Counter[Hashable] = Counter()
    for run in runs:
        heads.setdefault(run.settings["model.name"], set()).update(run.outcomes)
        for head in run.outcomes:
            setting = (frozenset(run.settings.items()), head, tested_on(run, head))
            # A second run with the same seed is no new evidence, so it stands as an entry of its own.
            copies[seeded := (setting, str(run.config.get("seed")))] += 1
            seeds.setdefault((setting, copies[seeded]), []).append((run, head))
    entries = []
    for members in seeds.values():
        run, head = members[0]
        shows_head = len(heads[run.settings["model.name"]]) > 1 or bool(run.config.get("personalization"))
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
