"""`docs/comparisons.md`, from the figures."""

from itertools import combinations
from pathlib import Path

import jinja2
import numpy as np

from benchmarks.research import plan
from benchmarks.research.measure import Figures
from benchmarks.results.page import figure
from benchmarks.results.table import PRECISION
from har.analysis.seeds import lead_holds, seeds_p
from har.analysis.statistics import ALPHA, paired_tests

PAGE = Path(__file__).parents[2] / "docs/comparisons.md"


def page(figures: Figures) -> str:
    def runs(table: str, data: str, method: str) -> list[np.ndarray]:
        """Each seed's scores, by subject."""
        return [np.array(values) for key, values in figures.items() if key[:3] == (table, data, method)]

    def mean(table: str, data: str, method: str) -> float:
        return float(np.mean([own.mean() for own in runs(table, data, method)]))

    def spread(table: str, data: str, method: str) -> float:
        return float(np.std([own.mean() for own in runs(table, data, method)], ddof=1))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), trim_blocks=True, keep_trailing_newline=True
    )
    return environment.get_template("comparisons.md.jinja").render(
        plan=plan,
        precision=PRECISION,
        figure=figure,
        runs=runs,
        mean=mean,
        spread=spread,
        holds=holds,
        against_itself=against_itself,
        found=found,
    )


def _verdicts(pairs: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """For pairs of `(seeds, subjects)`: whether the lead is consistent across subjects, and if it holds."""
    differences = np.array([a.mean(0) - b.mean(0) for a, b in pairs])
    wilcoxon_p, _, effect = paired_tests(differences)
    with_seeds = np.array(
        [seeds_p(own, [a.mean(1), b.mean(1)]) for own, (a, b) in zip(differences, pairs, strict=True)]
    )
    return wilcoxon_p < ALPHA, lead_holds(wilcoxon_p, with_seeds, differences.mean(1), effect)


def holds(a: list[np.ndarray], b: list[np.ndarray]) -> bool:
    return bool(_verdicts([(np.array(a), np.array(b))])[1][0])


def against_itself(runs: list[np.ndarray], seeds: int) -> tuple[int, float, float]:
    """The number of ways to deal the runs into two sides of `seeds`, and the share of each verdict."""
    scores, sides = np.array(runs), list(combinations(range(len(runs)), seeds))
    pairs = [(scores[list(a)], scores[list(b)]) for a, b in combinations(sides, 2) if not set(a) & set(b)]
    consistent, held = _verdicts(pairs)
    return len(pairs), float(consistent.mean()), float(held.mean())


def found(runs: list[np.ndarray], rival: list[np.ndarray]) -> float:
    """The share of all choices of three runs whose difference from the rival holds."""
    return float(_verdicts([(np.array(three), np.array(rival)) for three in combinations(runs, 3)])[1].mean())
