import json
import os
from pathlib import Path

import pytest
import yaml

from tests.commands import TINY_NETWORK, predictions, summary, train, train_apart


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def runs(folder):
    return sorted(path.parent for path in Path(folder).glob("*/summary.json"))


def test_a_sweep_gives_one_complete_run_for_each_model_and_seed():
    assert train("-m", "model=svm,knn", "seed=0,1", "fold=range(3)", "out=sweep") == 0
    assert [(summary(run)["model"], summary(run)["complete"]) for run in runs("sweep")] == [
        ("knn", True),
        ("knn", True),
        ("svm", True),
        ("svm", True),
    ]


def test_one_failed_job_does_not_stop_a_sweep(capsys):
    assert train("-m", "model=cnn2d,knn", "features=dct", "out=sweep") == 2
    assert [summary(run)["model"] for run in runs("sweep")] == ["knn"]


def test_predictions_do_not_depend_on_the_order_of_folds_or_on_workers():
    assert train(*TINY_NETWORK, "jobs=2", "out=together") == 0
    assert train(*TINY_NETWORK, "jobs=1", "fold=[2,0]", "out=apart") == 0
    assert not summary("apart")["complete"]
    assert train(*TINY_NETWORK, "fold=1", "out=apart") == 0
    assert predictions("apart") == predictions("together")


@pytest.mark.slow
@pytest.mark.parametrize(
    "launcher",
    [
        ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"],
        ["hydra/launcher=submitit_local"],
        ["hydra/launcher=ray"],
    ],
    ids=["joblib", "submitit", "ray"],
)
def test_launchers_build_one_store_and_fill_one_folder_with_the_same_predictions(launcher, tmp_path):
    assert train(*TINY_NETWORK, "out=plain") == 0
    cache = {"HAR_CACHE": str(tmp_path / "cache")}
    result = train_apart(
        "-m", *launcher, *TINY_NETWORK, "fold=0,[1,2]", "out=launched", env=os.environ | cache
    )
    assert result.returncode == 0, result.stderr
    assert predictions("launched") == predictions("plain")
    assert len([path for path in (tmp_path / "cache/windows").iterdir() if path.is_dir()]) == 1


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_optuna_finds_the_best_score_on_validation_subjects(direction):
    tuning = [
        "hydra/sweeper=optuna",
        "hydra.sweeper.n_trials=3",
        "hydra.sweeper.n_jobs=1",
        "hydra.sweeper.sampler.seed=0",
    ]
    tuning += [f"hydra.sweeper.direction={direction}", "head.knn.k=int(interval(1,30))"]
    assert train("-m", *tuning, "model=knn", "jobs=1", "out=tuned") == 0
    best = yaml.safe_load(next(Path("tuned").rglob("optimization_results.yaml")).read_text())
    chosen = max(runs("tuned"), key=lambda run: summary(run)["validation_macro_f1"])
    assert (
        yaml.safe_load((chosen / "config.yaml").read_text())["head"]["knn"]["k"]
        == best["best_params"]["head.knn.k"]
    )
    folds = [json.loads(path.read_text()) for path in chosen.glob("folds/*/fold.json")]
    score = sum(fold["validation_macro_f1"] for fold in folds) / 3
    assert best["best_value"] == pytest.approx(score if direction == "maximize" else 1 - score)
    assert not any(set(fold["validation_subjects"]) & set(fold["test_subjects"]) for fold in folds)
