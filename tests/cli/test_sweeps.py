import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.commands import TINY_NETWORK, command, predictions, summary, train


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


def test_a_preset_that_varies_nothing_fills_out_itself():
    assert (
        train("experiment=selfback_cnn_wrist", "data=watch", "trainer.max_epochs=1", "fold=0", "out=run") == 0
    )
    assert summary("run")["model"] == "selfback_cnn"


def test_one_failed_job_does_not_stop_a_sweep(capsys):
    assert train("-m", "model=cnn2d,knn", "features=dct", "out=sweep") == 2
    assert [summary(run)["model"] for run in runs("sweep")] == ["knn"]


def test_predictions_do_not_depend_on_the_order_of_folds_or_on_workers():
    assert train(*TINY_NETWORK, "jobs=2", "out=together") == 0
    assert train(*TINY_NETWORK, "jobs=1", "fold=[2,0]", "out=apart") == 0
    assert not summary("apart")["complete"]
    assert train(*TINY_NETWORK, "fold=1", "out=apart") == 0
    assert predictions("apart") == predictions("together")


def assert_launches(launcher, tmp_path, wrapper=(), **variables):
    """Two jobs start together, build the store once, and fill one folder as a plain run does."""
    assert train(*TINY_NETWORK, "out=plain") == 0
    arguments = command("-m", *launcher, *TINY_NETWORK, "fold=0,[1,2]", "out=launched")
    environment = os.environ | variables | {"HAR_CACHE": str(tmp_path / "cache")}
    result = subprocess.run(
        [*wrapper, *arguments], env=environment, capture_output=True, text=True, timeout=600
    )
    assert result.returncode == 0, result.stderr
    assert predictions("launched") == predictions("plain")
    assert len([path for path in (tmp_path / "cache/windows").iterdir() if path.is_dir()]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_predictions_do_not_depend_on_the_launcher(launcher, tmp_path):
    assert_launches([f"hydra/launcher={launcher}"], tmp_path)


@pytest.mark.slow
def test_ray_on_loopback_gives_the_same_predictions(tmp_path):
    """Ray asks for cloud metadata unless it finds a cluster file. To be sure, it also gets no network."""
    only_loopback = [
        "unshare",
        "--map-root-user",
        "--net",
        "sh",
        "-c",
        'ip link set lo up && exec "$@"',
        "sh",
    ]
    if (
        not shutil.which("unshare")
        or subprocess.run([*only_loopback, "true"], capture_output=True).returncode
    ):
        pytest.skip("no network namespace can be made here")
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    launcher = ["hydra/launcher=ray", "+hydra.launcher.ray.init.include_dashboard=false"]
    assert_launches(
        launcher, tmp_path, only_loopback, HOME=str(tmp_path), RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0"
    )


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
