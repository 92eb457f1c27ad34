import shutil

import pytest

import har
from har.__main__ import main
from tests.commands import SMALL, TINY_NETWORK, predictions, summary


def personalize(out, *overrides):
    return main(["personalize", *SMALL, "model=svm", "jobs=1", f"out={out}", *overrides])


def test_a_run_scores_each_method_resumes_and_saves_the_general_model(tmp_path):
    assert personalize(tmp_path, "methods=[best,none]", "calibration=8s", "final=true") == 0
    first, found = predictions(tmp_path), summary(tmp_path)
    assert set(found["scores"]) == {"none", "best"}
    assert found["subject_independent"]
    assert any("same recordings" in note for note in found["notes"])
    assert "Personalisation" in (tmp_path / "report.html").read_text()
    assert har.load(tmp_path).score.macro_f1 == found["scores"]["none"]["macro_f1"]
    shutil.rmtree(tmp_path / "folds" / "1")
    assert personalize(tmp_path, "methods=[best,none]", "calibration=8s") == 0
    assert predictions(tmp_path) == first


def test_a_networks_run_has_all_that_the_report_reads(tmp_path, capsys):
    assert personalize(tmp_path, *TINY_NETWORK, "methods=[none,all_plus]", "fold=0") == 0
    printed = capsys.readouterr()
    assert "takes the softmax's place in all_plus" in printed.out
    assert not printed.err


def test_a_sweep_gives_a_run_each_and_the_papers_splits_are_marked(tmp_path):
    assert personalize(tmp_path, "-m", "split=recording,kfold", "methods=prototypes", "fold=0") == 0
    runs = [summary(path.parent) for path in tmp_path.glob("*/summary.json")]
    assert sorted((run["subject_independent"], len(run["notes"])) for run in runs) == [(False, 2), (True, 0)]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("methods=[bset]", "bset is unknown. Choose from: none, all_plus"),
        ("calibration=30", "such as 30s"),
        ("calibration=1", "below 1"),
        ("calibration=1s", "shorter than one window of 4 s"),
        ("calibration=30s split=kfold", "needs a share"),
        ("selected=0", "selected=0.0 is not valid"),
        ("split=late", "'earliest'"),
        ("omit=[walk]", "Choose from: pendulum"),
        ("method.epochs=0", "method.epochs=0"),
        ("cv=random", "split=random"),
        ("methods=[best] final=true", "Add none"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(overrides, message, tmp_path, capsys):
    assert personalize(tmp_path / "run", *overrides.split()) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
