"""A comparison of runs: the sections in which entries can be compared, and their results as DataFrames."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from har.analysis import statistics
from har.analysis.entries import Entry, distinct, entries_of, grouped, name_of
from har.analysis.ranks import by_dataset
from har.analysis.seeds import lead_holds, seeds_p
from har.analysis.statistics import ALPHA, METRICS, interval
from har.errors import warn
from har.evaluation.runs import Folder, Mark, read_runs
from har.evaluation.scores import accuracy, macro_f1


class Comparison(NamedTuple):
    """`results` has one row per entry, and `comparisons` one per pair of entries and metric."""

    results: pd.DataFrame
    comparisons: pd.DataFrame

    @property
    def by_dataset(self) -> pd.DataFrame:
        """Macro-F1 with a row for each method and a column for each dataset, and then the `mean rank`."""
        return by_dataset(self.results)


def compare(runs: Folder | Iterable[Folder]) -> Comparison:
    """Rank runs and test their differences: the tables of `har report`, with nothing written.

    `runs` is a run's folder, a folder that holds runs, or several of either. A run's notes, which
    say what weakens its scores, are in the column `notes`, and each is also given as an `InputWarning`.
    """
    sections = sections_of(entries_of(read_runs(runs)))
    for section in sections:
        for note in section.notes:
            warn(f"{section.title}: {note}")
    return comparison_of(sections)


@dataclass(frozen=True, eq=False)
class Section:
    """Entries that were tested on the same windows, ranked by their mean macro-F1 over subjects."""

    number: int
    entries: tuple[Entry, ...]

    @property
    def subjects(self) -> list[str]:
        return list(self.entries[0].scores.index)

    @property
    def marks(self) -> tuple[Mark, ...]:
        """The marks that any entry has."""
        return tuple(mark for mark in Mark if any(mark in entry.marks for entry in self.entries))

    @property
    def notes(self) -> list[str]:
        """The runs' notes, each once, saying whose it is unless it is everyone's."""
        owners: dict[str, list[str]] = {}
        for entry in self.entries:
            for note in entry.notes:
                owners.setdefault(note, []).append(entry.name)
        return [
            note if len(names) == len(self.entries) else f"{', '.join(names)}: {note}"
            for note, names in owners.items()
        ]

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The traits that describe the test, and so are those of every entry."""
        return {
            key: value
            for key, value in self.entries[0].traits.items()
            if key.startswith(("data.", "cv.", "personalization."))
            and all(entry.traits.get(key) == value for entry in self.entries)
        }

    @property
    def dataset(self) -> str:
        """Such as `watch window=2`."""
        return name_of({"data.name": self.entries[0].settings["data.name"]} | self._shared, None)

    @property
    def title(self) -> str:
        return f"{self.dataset}, {counted(len(self.subjects), 'subject')}"

    def methods(self, everyone: Sequence[Entry]) -> dict[Entry, str]:
        """Labels for other sections too: without the dataset, or an augmentation that the model implies."""

        @cache
        def is_shown(key: str, model: str) -> bool:
            if key == "data.name" or key in self._shared:
                return False
            family = (other for other in everyone if other.traits["model.name"] == model)
            return not key.startswith("augment.") or len({other.traits.get(key) for other in family}) > 1

        methods = {}
        for twins in grouped(self.entries, lambda entry: replace(entry, suffix="").label):
            for entry in twins:
                model = entry.traits["model.name"]
                traits = {key: value for key, value in entry.traits.items() if is_shown(key, model)}
                methods[entry] = replace(entry, traits=traits, suffix=entry.suffix if twins[1:] else "").label
        return methods

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        entries = {entry.label: entry for entry in self.entries}
        table = statistics.compare_pairs({label: entry.scores for label, entry in entries.items()})
        table["seeds_p"] = np.nan
        for metric, rows in table.groupby("metric"):
            pairs = zip(rows["a"], rows["b"], strict=True)
            p = np.array([_seeds_p(entries[a], entries[b], str(metric)) for a, b in pairs])
            table.loc[rows.index, "seeds_p"] = np.where(
                np.isnan(p), np.nan, statistics.holm(np.nan_to_num(p, nan=1))
            )
        table["holds"] = lead_holds(
            table["holm_p"], table["seeds_p"], table["difference"], table["effect_size"]
        )
        return table

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The comparisons on macro-F1, both ways round, indexed by `(a, b)`, with whether `a` `wins`."""
        forward = self.comparisons[self.comparisons["metric"] == "macro_f1"]
        backward = forward.rename(columns={"a": "b", "b": "a", "ci_low": "ci_high", "ci_high": "ci_low"})
        signed = ["difference", "ci_low", "ci_high", "effect_size"]
        backward[signed] = -backward[signed]
        both = pd.concat([forward, backward]).set_index(["a", "b"])
        return both.assign(wins=(both["holm_p"] < ALPHA) & (both["effect_size"] > 0))

    @cached_property
    def wins(self) -> set[tuple[str, str]]:
        """The labels of the winner and the loser, for each difference that is consistent across subjects."""
        return set(self.pairs.index[self.pairs["wins"]])

    def beaten_by(self, winner: Entry) -> list[Entry]:
        return [entry for entry in self.entries if (winner.label, entry.label) in self.wins]

    def held_over(self, winner: Entry) -> list[Entry]:
        """Those over which its lead survives both other people and other seeds."""
        return [
            entry for entry in self.beaten_by(winner) if self.pairs.at[(winner.label, entry.label), "holds"]
        ]


def _seeds_p(a: Entry, b: Entry, metric: str) -> float:
    varying = [entry for entry in (a, b) if len(entry.runs) > 1 or entry.lacks_seeds]
    seeds = [entry.seed_means(metric) for entry in varying]
    if varying and a.runs == b.runs:  # The heads of one network share its luck.
        seeds = [a.seed_means(metric) - b.seed_means(metric)]
    return seeds_p((a.scores[metric] - b.scores[metric]).to_numpy(), seeds)


def sections_of(entries: Sequence[Entry]) -> list[Section]:
    """Sections that can be trusted come first, and among those the larger."""
    groups = _with_the_same_rows(grouped(distinct(entries), lambda entry: entry.tested_on))
    groups.sort(key=lambda group: (all(entry.marks for entry in group), -len(group)))
    return [
        Section(number, tuple(sorted(group, key=lambda entry: -entry.macro_f1.mean())))
        for number, group in enumerate(groups, start=1)
    ]


def _with_the_same_rows(groups: Sequence[list[Entry]]) -> list[list[Entry]]:
    """Joins the groups that were tested at the same times, on samples that were prepared differently."""

    def rows(group: list[Entry]) -> Hashable:
        first = group[0]
        return (
            first.settings["data.name"],
            first.outcomes[0].rows,
            first.tested_on[1:],
            first.settings.get("data.window"),
        )

    def preparation(group: list[Entry]) -> Hashable:
        return frozenset((key, x) for key, x in group[0].settings.items() if key.startswith("data."))

    joined = []
    for alike in grouped(groups, rows):
        # Other samples under the same settings are other recordings.
        is_one_dataset = len(set(map(preparation, alike))) == len(alike)
        joined += [list(chain(*alike))] if is_one_dataset else alike
    return joined


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def comparison_of(sections: Sequence[Section]) -> Comparison:
    pairs = [section.comparisons for section in sections if len(section.comparisons)]
    names = Counter(section.dataset for section in sections)
    everyone, rows = [entry for section in sections for entry in section.entries], []
    for section in sections:
        dataset = section.dataset if names[section.dataset] == 1 else f"{section.dataset} ({section.number})"
        methods = section.methods(everyone)
        for rank, entry in enumerate(section.entries, start=1):
            places = {"method": methods[entry], "dataset": dataset}
            rows.append({"section": section.number, "rank": rank, **result_of(entry), **places})
    return Comparison(pd.DataFrame(rows), pd.concat(pairs or [sections[0].comparisons], ignore_index=True))


def result_of(entry: Entry) -> dict[str, Any]:
    """As in `summary.json`, `macro_f1` and `accuracy` pool windows; `subject_…` average over people."""
    outcomes, seeds = entry.outcomes, entry.seed_means("macro_f1")
    row: dict[str, Any] = {"name": entry.label}
    row |= {group: entry.settings.get(f"{group}.name") for group in ("data", "model", "features")}
    row |= {"head": entry.head, "seeds": len(seeds), "subjects": len(entry.scores)}
    row["windows"] = outcomes[0].windows
    for metric in METRICS:
        names = (f"subject_{metric}{part}" for part in ("", "_low", "_high"))
        row |= zip(names, (entry.scores[metric].mean(), *interval(entry.scores[metric])), strict=True)
    return row | {
        "seed_sd": np.std(seeds, ddof=1) if len(seeds) > 1 else np.nan,
        "macro_f1": np.mean([macro_f1(outcome.confusion) for outcome in outcomes]),
        "accuracy": np.mean([accuracy(outcome.confusion) for outcome in outcomes]),
        "worst_subject": entry.macro_f1.idxmin(),
        "worst_macro_f1": entry.macro_f1.min(),
        "calibration_error": np.mean([outcome.calibration_error for outcome in outcomes]),
        **entry.costs,
        "simulated": Mark.SIMULATED in entry.marks,
        "quick": Mark.QUICK in entry.marks,
        "complete": Mark.INCOMPLETE not in entry.marks,
        "subject_independent": Mark.SUBJECT_DEPENDENT not in entry.marks,
        "notes": " ".join(entry.notes),
        "runs": "; ".join(str(run.folder) for run in entry.runs),
        "fold_mean_macro_f1": entry.fold_macro_f1.mean(),
    }
