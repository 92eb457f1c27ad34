"""Paired tests, with the subject as the unit. SciPy is imported only when a test is made."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from har.evaluation.scores import RESAMPLES

ALPHA = 0.05
METRICS = ("macro_f1", "accuracy")
COLUMNS = (
    *("a", "b", "metric", "subjects", "difference", "ci_low", "ci_high"),
    *("wilcoxon_p", "holm_p", "t_p", "effect_size"),
)
# With five subjects, even a clean sweep has a two-sided Wilcoxon p of 0.0625.
FEWEST_SUBJECTS = 6
# Up to this many subjects, SciPy meets ties and zeros by trying every pattern of signs.
PERMUTED_SUBJECTS = 13


def interval(values: np.ndarray | pd.Series) -> tuple[float, float]:
    """`scores.mean_interval`, with the resamples drawn once for all of a report's hundreds of pairs."""
    if len(values) < 2:
        return np.nan, np.nan
    low, high = np.percentile(_resample_weights(len(values)) @ np.sort(values), [2.5, 97.5])
    return float(low), float(high)


@cache
def _resample_weights(subjects: int) -> np.ndarray:
    drawn = np.random.default_rng(0).choice(subjects, (RESAMPLES, subjects))
    cells = drawn + subjects * np.arange(RESAMPLES)[:, None]
    return np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape) / subjects


def compare_pairs(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`COLUMNS` for every pair and metric, from tables whose rows are the same subjects in the same order."""
    rows = []
    for metric in METRICS:
        values = {name: table[metric].to_numpy() for name, table in scores.items()}
        for a, b in combinations(values, 2):
            differences = values[a] - values[b]
            wilcoxon_p, t_p, effect = paired_tests(differences)
            estimate = (len(differences), differences.mean(), *interval(differences))
            rows.append((a, b, metric, *estimate, wilcoxon_p, np.nan, t_p, effect))
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    if rows:
        table["holm_p"] = table.groupby("metric")["wilcoxon_p"].transform(lambda p: holm(p.to_numpy()))
    return table


def paired_tests(differences: np.ndarray) -> tuple[float, float, float]:
    """Wilcoxon's p, the paired t-test's p and the rank-biserial correlation; NaN with too few subjects."""
    if len(differences) < FEWEST_SUBJECTS:
        return np.nan, np.nan, np.nan
    changed = differences[differences != 0]
    if not len(changed):
        return 1.0, 1.0, 0.0
    from scipy import stats

    ranks = np.sign(changed) * stats.rankdata(np.abs(changed))
    with warnings.catch_warnings():
        # Differences that are all alike have no variance. SciPy's answer, p = 0, is the right limit.
        warnings.simplefilter("ignore", RuntimeWarning)
        t_p = stats.ttest_1samp(differences, 0).pvalue
    tied = len(np.unique(np.abs(changed))) < len(differences)
    if tied and len(differences) <= PERMUTED_SUBJECTS:
        wilcoxon_p = _every_sign_p(ranks)
    else:
        wilcoxon_p = stats.wilcoxon(differences).pvalue
    return float(wilcoxon_p), float(t_p), float(ranks.sum() / np.abs(ranks).sum())


def _every_sign_p(signed_ranks: np.ndarray) -> float:
    """What `stats.wilcoxon` gives here, but in one product: it takes seconds a pair, one pattern at a time."""
    count = len(signed_ranks)
    signs = 1 - 2 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
    return float(np.mean(np.abs(signs @ signed_ranks) >= abs(signed_ranks.sum())))


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def friedman_p(scores: Sequence[np.ndarray]) -> float | None:
    """Friedman's test that three or more entries all perform alike. None where it does not apply."""
    if len(scores) < 3 or len(scores[0]) < FEWEST_SUBJECTS:
        return None
    if not np.ptp(scores, axis=0).any():
        return 1.0
    from scipy import stats

    return float(stats.friedmanchisquare(*scores).pvalue)


def can_hold(subjects: int, pairs: int) -> bool:
    """Whether a difference in favour of one entry for every subject would survive Holm's correction."""
    return pairs * 2.0 ** (1 - subjects) < ALPHA
