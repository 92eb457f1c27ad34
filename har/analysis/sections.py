"""Sections: entries that were tested on the same data and subjects, and so can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from har.analysis import statistics
from har.analysis.entries import Entry, distinct
from har.analysis.names import grouped, name_of
from har.analysis.runs import MARKS


@dataclass(frozen=True, eq=False)
class Section:
    """`entries` are ranked by their mean macro-F1 over subjects, best first."""

    number: int
    entries: tuple[Entry, ...]

    @property
    def subjects(self) -> list[str]:
        return list(self.entries[0].scores.index)

    @property
    def marks(self) -> tuple[str, ...]:
        """The marks that any entry has."""
        return tuple(mark for mark in MARKS if any(mark in entry.marks for entry in self.entries))

    @property
    def title(self) -> str:
        """Such as `watch window=2, 10 subjects`."""
        first = self.entries[0]
        shared = {
            key: value
            for key, value in first.traits.items()
            if key.startswith(("data.", "cv.", "personalization."))
            and all(entry.traits.get(key) == value for entry in self.entries)
        }
        data = name_of({"data.name": first.settings["data.name"]} | shared, None)
        return f"{data}, {counted(len(self.subjects), 'subject')}"

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return statistics.compare_pairs({entry.label: entry.scores for entry in self.entries})

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The comparisons on macro-F1, both ways round, indexed by `(a, b)`, with whether `a` `wins`."""
        forward = self.comparisons[self.comparisons["metric"] == "macro_f1"]
        backward = forward.rename(columns={"a": "b", "b": "a", "ci_low": "ci_high", "ci_high": "ci_low"})
        signed = ["difference", "ci_low", "ci_high", "effect_size"]
        backward[signed] = -backward[signed]
        both = pd.concat([forward, backward]).set_index(["a", "b"])
        return both.assign(wins=(both["holm_p"] < statistics.ALPHA) & (both["effect_size"] > 0))

    @cached_property
    def wins(self) -> set[tuple[str, str]]:
        """The labels of the winner and the loser, for each difference that holds."""
        return set(self.pairs.index[self.pairs["wins"]])

    def beaten_by(self, winner: Entry) -> list[Entry]:
        return [entry for entry in self.entries if (winner.label, entry.label) in self.wins]


def sections_of(entries: Sequence[Entry]) -> list[Section]:
    """Sections that can be trusted come first, and among those the larger."""
    groups = grouped(distinct(entries), lambda entry: entry.tested_on)
    groups.sort(key=lambda group: (all(entry.marks for entry in group), -len(group)))
    return [
        Section(number, tuple(sorted(group, key=lambda entry: -entry.macro_f1.mean())))
        for number, group in enumerate(groups, start=1)
    ]


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
