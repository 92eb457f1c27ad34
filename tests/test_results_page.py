import numpy as np
import pytest
from scipy import stats

from benchmarks.results import page, table


def test_the_results_page_is_what_its_table_gives():
    assert (page.DOCS / "results.md").read_text(encoding="utf-8") == page.page(table.read())


def test_leads_are_paired_by_subject_and_corrected_by_holm():
    scores = np.random.default_rng(0).uniform(0.8, 0.9, (3, 20)).round(4) - [[0], [0.06], [0.01]]
    rows = [
        {"method": name, "score": "1", "subjects": " ".join(f"{score:.4f}" for score in own)}
        for name, own in zip("abc", scores, strict=True)
    ]
    found = page.leads([*rows, {"method": "unmeasured", "score": ""}])
    clear, unclear = (stats.wilcoxon((scores[0] - other).round(4)).pvalue for other in scores[1:])
    assert {name: lead["p"] for name, lead in found.items()} == pytest.approx({"b": 2 * clear, "c": unclear})
    assert found["b"]["difference"] == pytest.approx(scores[0].mean() - scores[1].mean())
