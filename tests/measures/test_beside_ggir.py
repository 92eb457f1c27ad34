"""har against the figures that GGIR gave for the same days. They are stored, so this needs no R."""

import pandas as pd
import pytest

from benchmarks.ggir import days, table
from benchmarks.ggir.compare import AS_GGIR, FIGURES, NIGHTLY, our_figures
from har.__main__ import main


@pytest.mark.real_data
def test_days_stitched_from_real_recordings_have_ggirs_figures(real_data, tmp_path):
    case = days.CASES[0]
    path = days.write(case, tmp_path)
    assert main(["predict", "wrist", str(path), "-o", str(tmp_path / "out"), "--jobs", "1", *AS_GGIR]) == 0
    stored = pd.read_csv(FIGURES, keep_default_na=False, na_values={"alike": ""})
    stored = stored[(stored.recording == case.name) & stored.plain].set_index(["date", "measure"])
    # This column is of GGIR with har's calibration, so that it tests the measures alone.
    theirs = stored.alike.drop([*NIGHTLY, "sleep_regularity"], level="measure")
    ours = our_figures(tmp_path / "out")
    assert len(theirs) > 20 and ours[theirs.index].to_dict() == pytest.approx(theirs.to_dict(), rel=0.01)
    night = [("2024-05-03", name) for name in NIGHTLY]
    assert list(ours[night]) == pytest.approx(list(stored.ggir[night]), rel=0.03)


def test_the_manuals_table_is_made_from_the_figures():
    assert table.table() in table.PAGE.read_text(encoding="utf-8"), "Run python -m benchmarks.ggir."
