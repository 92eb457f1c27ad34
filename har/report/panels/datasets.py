"""The table that papers print: methods by datasets, with mean ranks and a critical-difference diagram."""

from collections.abc import Iterator, Sequence
from math import isnan

import pandas as pd

from har.analysis.comparison import counted
from har.analysis.ranks import MEAN_RANK, by_dataset, critical_difference, level_groups
from har.charts.scores import rank_diagram
from har.report.blocks import Figure, Table, Topic
from har.report.tables import NOTHING, number

TITLE = "Methods by datasets"


def is_across_datasets(results: pd.DataFrame) -> bool:
    """Whether two or more methods share two or more sections. Other windows make another dataset."""
    return int((results.groupby("method")["dataset"].nunique() > 1).sum()) > 1


def across_datasets(results: pd.DataFrame) -> tuple[Table, Topic] | None:
    """The table, and the topic that shows it with its diagram."""
    if not is_across_datasets(results):
        return None
    scores = by_dataset(results)
    table = _table(scores, results)
    diagram = _diagram(scores[MEAN_RANK].dropna(), scores.columns[:-1], results["data"].nunique())
    return table, Topic(TITLE, "", [table, *diagram])


def _table(table: pd.DataFrame, results: pd.DataFrame) -> Table:
    spread = results.drop_duplicates(["method", "dataset"]).set_index(["method", "dataset"])["seed_sd"]
    datasets = list(table.columns[:-1])

    def cell(method: str, dataset: str) -> str:
        if isnan(score := table.at[method, dataset]):
            return NOTHING
        deviation = spread[method, dataset]
        return f"{score:.3f}" if isnan(deviation) else f"{score:.3f} \N{PLUS-MINUS SIGN} {deviation:.3f}"

    rows = [
        [method, *(cell(method, dataset) for dataset in datasets), number(table.at[method, MEAN_RANK], ".2f")]
        for method in table.index
    ]
    best = {
        (row, column)
        for column, dataset in enumerate(datasets, start=1)
        for row, score in enumerate(table[dataset])
        if score == table[dataset].max()
    }
    caption = "Mean macro-F1 over subjects, and its standard deviation over seeds. The best is bold."
    if table[MEAN_RANK].isna().any():
        caption += " Only the methods that were run on every dataset are ranked."
    return Table(TITLE, ["Method", *datasets, "Mean rank"], rows, caption, frozenset(best))


def _diagram(ranks: pd.Series, datasets: Sequence[str], names: int) -> Iterator[Figure]:
    if len(ranks) < 2:
        return
    difference = critical_difference(len(ranks), len(datasets))
    caption = (
        f"Mean ranks over {counted(len(datasets), 'dataset')}. A bar joins methods that Nemenyi's test "
        f"does not tell apart: their ranks differ by less than the critical difference, {difference:.2f}."
    )
    if difference > len(ranks) - 1:
        caption += " With so few datasets, no two methods could be told apart. Read each dataset's own tests."
    elif names < len(datasets):
        caption += (
            " The test needs independent datasets. If some of these share their people, do not rely on it."
        )
    drawing = rank_diagram(ranks, difference, level_groups(ranks.to_numpy(), difference))
    yield Figure("critical-difference", "Mean ranks", drawing, caption)
