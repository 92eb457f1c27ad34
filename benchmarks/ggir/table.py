"""The manual's table of how far har is from GGIR."""

import re
from pathlib import Path

import pandas as pd

from benchmarks.ggir.compare import FIGURES

PAGE = Path(__file__).parents[2] / "docs/ggir.md"
TABLE = re.compile(r"^\| Measure \| GGIR's mean .*\n(\|.*\n)+", re.MULTILINE)


def table() -> str:
    figures = pd.read_csv(FIGURES)
    lines = [
        "| Measure | GGIR's mean | Plain: count | Mean difference | Largest | Other: count | Mean "
        "difference | Largest |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    for measure, own in figures.groupby("measure", sort=False):
        cells = [
            f"`{measure}`",
            f"{own['ggir'].mean():.4g}",
            *_cells(own[own["plain"]]),
            *_cells(own[~own["plain"]]),
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _cells(rows: pd.DataFrame) -> list[str]:
    """Differences are absolute, and a share of GGIR's mean over these rows."""
    if rows.empty:
        return ["", "", ""]
    shares = (rows["har"] - rows["ggir"]).abs() / abs(rows["ggir"].mean())
    return [str(shares.count()), f"{shares.mean():.1%}", f"{shares.max():.1%}"]
