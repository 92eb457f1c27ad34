"""The manual's table of how far har is from GGIR."""

import re
from pathlib import Path

import pandas as pd

from benchmarks.ggir.compare import FIGURES

PAGE = Path(__file__).parents[2] / "docs/ggir.md"
HEADER = "| Measure | GGIR's mean | Plain days | With one calibration | Other days |"
TABLE = re.compile(rf"^{re.escape(HEADER)}\n(\|.*\n)+", re.MULTILINE)


def table() -> str:
    lines = [HEADER, "|---|--:|--:|--:|--:|"]
    for measure, own in pd.read_csv(FIGURES).groupby("measure", sort=False):
        plain, other = own[own["plain"]], own[~own["plain"]]
        cells = [_apart(plain, "ggir"), _apart(plain, "alike"), _apart(other, "ggir")]
        lines.append(f"| `{measure}` | {own['ggir'].mean():.4g} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _apart(rows: pd.DataFrame, column: str) -> str:
    """The mean and the largest absolute difference, as shares of GGIR's mean over these rows."""
    if rows.empty:
        return ""
    shares = (rows["har"] - rows[column]).abs() / abs(rows[column].mean())
    return f"{shares.mean():.1%} ({shares.max():.1%})"
