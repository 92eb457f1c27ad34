"""The C on an emulated Cortex-M4, and on real recordings."""

import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.microcontroller import board
from benchmarks.microcontroller.agreement import evenly, figures_of, sampled, side_by_side, stretches_of
from har.export.c.check import build_example
from har.export.to_c import export
from tests.export.in_c import assert_same_rows, day, needs_cc, ready, streamed, trained

needs_board = pytest.mark.skipif(not board.is_installed(), reason=f"this needs {board.PACKAGES}")


@needs_board
@pytest.mark.slow
@pytest.mark.parametrize("name", ["wrist", "thigh", "resnet"])
def test_a_cortex_m4_gives_the_streams_rows_within_what_the_readme_allows(name, tmp_path):
    model, samples = trained("model=resnet", lowpass_hz=4.0) if name == "resnet" else ready(name), day(50)
    footprint = export(model, tmp_path, 50).footprint
    sizes, run = board.sizes_of(tmp_path), board.emulated(tmp_path, samples)
    found = run.rows.assign(predicted=np.array([*model.classes, "unknown"])[run.rows.label])
    found.loc[found.label < 0, "confidence"] = np.nan
    assert_same_rows(found, streamed(model, samples, 50), tolerance=0.03)

    readme = (tmp_path / "README.md").read_text(encoding="utf-8")
    flash, ram = (1000 * float(size) for size in re.findall(r"\| (?:Flash|RAM) \| ([\d.]+) KB", readme))
    assert flash - 6000 < sizes.flash <= flash
    assert ram - 1000 < run.state + run.stack + sizes.static <= ram
    assert run.state == footprint.state
    assert footprint.operations < run.longest_call < 20 * footprint.operations
    if name != "resnet":
        assert flash <= 128_000 and ram <= 16_000
        assert run.instructions / (len(samples) / 50) <= 1_000_000


@needs_cc
@pytest.mark.real_data
@pytest.mark.parametrize(
    "name, study, sensor, rate_hz",
    [("wrist", "selfback_wrist", None, 100), ("wrist", "sphere", None, 25), ("thigh", "harth", "thigh", 50)],
)
def test_labels_and_steps_are_the_streams_on_real_recordings(
    name, study, sensor, rate_hz, real_data, tmp_path
):
    export(ready(name), tmp_path / "c", rate_hz)
    program = build_example(["cc", "-O2"], tmp_path / "c", tmp_path / "example")
    stretches = evenly(list(stretches_of(study, sensor)), hours=1)
    rows = pd.concat(side_by_side(ready(name), program, sampled(one, rate_hz), rate_hz) for one in stretches)
    figures = figures_of(rows)
    assert len(rows) > 300 and figures["familiar"] >= 0.98 and abs(figures["steps"]) <= 0.02
