import io
import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import har
from har.__main__ import main
from har.inference.reference import doubts_of_comparison
from har.signals.repetitions.reference import Reference, comparison, unlike_in
from tests import wearer
from tests.signals.exerciser import RATE_HZ, sets_in, still, turned
from tests.signals.test_repetitions import session


def tilts(degrees, period_s=4.0, path="line"):
    """A limb that rises by each of these angles in turn, or that draws circles of those widths."""
    phase = np.linspace(0, 2 * np.pi, round(period_s * RATE_HZ), endpoint=False)
    way = np.column_stack([(1 - np.cos(phase)) / 2, np.sin(phase) / 2 * (path == "circle"), 0 * phase])
    values = Rotation.from_rotvec(np.vstack([way * each for each in degrees]), degrees=True).apply([0, 0, 1])
    rng = np.random.default_rng(0)
    return np.vstack([still(rng, 5), values + rng.normal(0, 0.004, values.shape), still(rng, 5)])


def the_set(values):
    ((one, _),) = sets_in(values)
    return one


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_the_same_movement_is_like_the_reference_however_the_sensor_is_put_on(seed, mirror):
    values = tilts([40] * 8, path="circle")
    again = turned(np.random.default_rng(seed), values[6 * RATE_HZ :]) * [mirror, 1, 1]
    found = comparison(the_set(again), the_set(values))
    assert found.like_reference > 0.98
    assert (found.range_share, found.tempo_share) == pytest.approx((1, 1), abs=0.05)
    assert found.own == pytest.approx(found.reference, abs=0.05)
    assert unlike_in(found) == []


def test_range_and_tempo_are_shares_of_the_reference():
    found = comparison(the_set(tilts([30] * 8, period_s=7.0)), the_set(tilts([60] * 8, period_s=4.0)))
    assert (found.range_share, found.tempo_share) == pytest.approx((0.5, 1.75), abs=0.03)
    # The concordance of a curve with its own double.
    assert found.like_reference == pytest.approx(2 * 2 / (1 + 2**2), abs=0.04)
    assert unlike_in(found) == ["range", "tempo"]


def test_a_quick_movement_has_a_range_too_and_another_path_is_less_alike():
    reference = the_set(tilts([40] * 10, period_s=1.5))
    assert reference.range_of_motion_deg is None
    assert comparison(the_set(tilts([20] * 10, 1.5)), reference).range_share == pytest.approx(0.5, abs=0.03)
    assert comparison(the_set(tilts([40] * 10, 1.5, "circle")), reference).like_reference < 0.75


def test_fading_is_what_the_last_third_has_lost():
    reference = the_set(tilts([40] * 9))
    faded = comparison(the_set(tilts([40, 40, 40, 37, 35, 33, 30, 30, 30])), reference)
    assert faded.fading == pytest.approx(0.25, abs=0.03)
    assert comparison(the_set(tilts([40] * 4)), reference).fading is None


def test_of_several_supervised_sets_the_likest_is_taken():
    sets = [the_set(tilts([40] * 8, path=path)) for path in ("line", "circle")]
    assert [Reference("", sets).compared(one).comparison.like_reference > 0.99 for one in sets] == [True] * 2


def test_an_exercise_that_the_reference_lacks_is_named_and_not_compared():
    one = the_set(tilts([40] * 8))
    reference = Reference("clinic.csv", [replace(one, predicted="clam")])
    assert list(
        doubts_of_comparison(reference, [reference.compared(replace(one, predicted="bridging"))])
    ) == ["The reference, clinic.csv, has no set of bridging, so those are not compared. It has clam."]


@pytest.fixture
def predict(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wearer.knn().save("model")
    wearer.write(tmp_path / "<clinic>.csv", session())
    frame = session(2)
    wearer.write(tmp_path / "home/a.csv", frame.assign(x=frame.x / 2, z=frame.z.where(frame.y < 0.4, 0)))
    return lambda *arguments: main(["predict", "model", "--repetitions", "walk", *arguments, "-o", "out"])


def test_the_command_and_python_give_the_same_comparison(predict, tmp_path):
    assert predict("home", "--reference", "<clinic>.csv") == 0
    own, cohort = pd.read_csv("out/a/sets.csv"), pd.read_csv("out/sets.csv")
    columns = ["like_reference", "range_share", "tempo_share", "fading"]
    assert list(own)[5:] == list(cohort)[-4:] == columns
    # One axis is halved and one lost, of three that moved alike.
    assert list(own.range_share) == pytest.approx([(1.25 / 3) ** 0.5] * 3, abs=0.06)
    in_python = har.load("model").sets("home/a.csv", "walk", reference="<clinic>.csv")
    for table in (cohort, in_python):
        pd.testing.assert_frame_equal(table[columns], own[columns])
    page = (tmp_path / "out/a/report.html").read_text(encoding="utf-8")
    assert "unlike the reference in range" in page and "&lt;clinic&gt;.csv" in page
    assert "wrong" not in page


def test_results_are_made_again_only_when_the_reference_changes(predict, tmp_path, capsys):
    for reference, is_skipped in (("<clinic>.csv", False), ("<clinic>.csv", True), ("home/a.csv", False)):
        assert predict("home", "--reference", reference) == 0
        assert ("Skipping" in capsys.readouterr().err) is is_skipped
    assert set(pd.read_csv("out/a/sets.csv").like_reference) == {1}
    assert json.loads((tmp_path / "out/a/profile.json").read_text())["settings"]["reference"] == "a.csv"


def test_a_stream_says_how_like_the_reference_each_set_is(predict, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "<clinic>.csv").read_bytes())))
    assert predict("-", "--reference", "<clinic>.csv") == 0
    lines = [line for line in capsys.readouterr().err.splitlines() if line.startswith("set: walk")]
    assert [float(line.split()[-1]) > 0.95 for line in lines] == [True] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--reference", "still.csv"], "has no set to compare with"),
        (["--reference", "home"], "the file of one supervised session"),
        (["--reference", "still.csv", "--reference", "still.csv"], "takes one session"),
        (["--reference", "<clinic>.csv", "--study", "study.csv"], "2 participants"),
    ],
)
def test_a_reference_that_cannot_serve_is_refused_before_any_work(
    predict, tmp_path, capsys, arguments, message
):
    wearer.write(tmp_path / "still.csv", wearer.table(("sit", 60)))
    wearer.write(tmp_path / "home/b.csv", session(3))
    (tmp_path / "study.csv").write_text("file,participant\na,1\nb,2\n")
    assert predict("home", *arguments) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))
