"""format1/ was written by har 0.1. Never write it anew: users hold runs like it."""

import json
import shutil
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from hydra import compose
from torch import nn

import har
from har.__main__ import main
from har.cli.hydra_app import former
from har.cli.hydra_app.config import plain, settings_of
from har.cli.personalize import personal_settings

FORMAT1 = Path(__file__).parent / "format1"
RELEASED = json.loads((FORMAT1 / "names.json").read_text())
# The names that har 0.2 gave.
SECOND_RELEASE = {
    "train": "watch-resnet-gravity-seed0-2733c7d5",
    "train model=best": "watch-best-gravity-seed0-49100137",
    "personalize": "personalized-watch-best-gravity-seed0-482869fc",
    "train experiment=arena data=hapt model=best": "hapt-best-gravity-seed0-5bf02d55",
    "train data=mex model=daily": "mex-daily-upright_statistics-seed0-8bfcce14",
}
RUN = "watch-knn-dct-seed0-3574d580"
COMMAND = ["train", "jobs=1", "model=knn", "data.subjects=[1,2]", "data.windows_per_subject=14"]
MIRROR = "data.mirror=file:///archives"


def settings_for(line, release="0.1"):
    """With the former defaults put back, as they are when a released run is resumed."""
    command, *overrides = line.split()
    read = personal_settings if command == "personalize" else settings_of
    with former.former_configs(release):
        return read(plain(compose(command, overrides)))


@pytest.mark.parametrize("line", RELEASED["names"])
def test_a_released_command_keeps_its_identity_and_folder_name(line):
    settings = settings_for(line)
    unknown = settings.identity().keys() - set(RELEASED["keys"])
    assert not unknown, "List each new key with its default in har.evaluation.settings.ADDED."
    assert settings.name() == RELEASED["names"][line], "List each changed default in former.FORMER."


@pytest.mark.parametrize(("line", "name"), SECOND_RELEASE.items())
def test_a_command_of_the_second_release_keeps_its_folder_name(line, name):
    assert settings_for(line, "0.2").name() == name, "List each changed default in former.FORMER."


@pytest.mark.parametrize(
    "override", ["++data.labelling=majority", "++data.pad=true", "++data.classes={a:b}", "++data.drop=[a]"]
)
def test_a_new_key_away_from_its_default_makes_another_run(override):
    assert settings_for(f"train {override}").name() != RELEASED["names"]["train"]


def test_the_mirror_does_not_change_the_folder():
    assert settings_for(f"train {MIRROR}").name() == RELEASED["names"]["train"]


@pytest.mark.parametrize("more", [[MIRROR], ["data.mirror=file:///elsewhere", f"out=runs/{RUN}"]])
def test_a_released_run_is_resumed(more, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = shutil.copytree(FORMAT1 / RUN, tmp_path / "runs" / RUN)
    assert not main([*COMMAND, *more])
    assert list(run.parent.iterdir()) == [run]
    assert json.loads((run / "summary.json").read_text())["folds"] == {"done": 2, "total": 2}
    # The record holds the fold's timings, so a fold that was trained again would differ.
    for kept in ("config.yaml", "folds/0/fold.json"):
        assert (run / kept).read_bytes() == (FORMAT1 / RUN / kept).read_bytes()


def restamp(run, version):
    config = yaml.safe_load((run / "config.yaml").read_text())
    config["versions"]["har"] = version
    (run / "config.yaml").write_text(yaml.safe_dump(config))


@pytest.fixture(params=["0.1", "0.2"])
def older_run(request, tmp_path, monkeypatch):
    """An unfinished run that a release might have made, had its knn other features and five neighbours."""
    monkeypatch.chdir(tmp_path)
    changes = {"defaults": [{"/features": "time"}, "_self_"], "head.knn.k": 5}
    monkeypatch.setitem(former.FORMER[request.param], "model/knn", changes)
    assert not main([*COMMAND, "features=time", "head.knn.k=5", "fold=0"])
    (run,) = tmp_path.glob("runs/*")
    restamp(run, f"{request.param}.0")
    return run


@pytest.mark.parametrize("named", [False, True])
def test_a_released_run_is_resumed_with_its_own_defaults(older_run, named, capsys):
    assert not main([*COMMAND, f"out={older_run}" if named else "out=null"])
    assert "resumed with the defaults of that release" in capsys.readouterr().err
    assert list(older_run.parent.iterdir()) == [older_run]
    assert json.loads((older_run / "summary.json").read_text())["complete"]


def test_former_defaults_hide_no_override_even_one_that_asks_for_todays_default(older_run, capsys):
    assert main([*COMMAND, "head.knn.k=3", f"out={older_run}"]) == 2
    assert "head.knn.k (5 there, 3 here)" in capsys.readouterr().err


def test_a_new_run_with_the_former_values_is_not_taken_for_a_released_one(older_run):
    restamp(older_run, metadata.version("har"))
    assert not main([*COMMAND, "fold=0"])
    assert len(list(older_run.parent.iterdir())) == 2


class Mine(har.Network):
    def __init__(self, shape, classes):
        super().__init__(nn.Flatten(), nn.Linear(shape.size, classes))


@pytest.mark.filterwarnings("ignore::har.errors.InputWarning")
@pytest.mark.parametrize("more", [[], ["model.name=mine"]])
def test_a_released_run_of_the_users_own_class_is_resumed(more, tmp_path):
    overrides = ["jobs=1", "data.subjects=[1,2,3]", "data.windows_per_subject=14", "trainer.max_epochs=1"]
    arguments = {"model": Mine, "out": tmp_path, "quiet": True}
    har.cross_validate("watch", overrides=[*overrides, *more, "patience=6", "fold=0"], **arguments)
    restamp(tmp_path, "0.3.0")
    har.cross_validate("watch", overrides=[*overrides, *more], **arguments)
    assert json.loads((tmp_path / "summary.json").read_text())["complete"]


def test_a_sweep_with_the_users_own_configs_resumes_a_released_run(older_run, tmp_path):
    (tmp_path / "mine" / "model").mkdir(parents=True)
    (tmp_path / "mine" / "model" / "near.yaml").write_text("# @package _global_\ndefaults: [knn]\n")
    command = [word.replace("=knn", "=near") for word in COMMAND]
    assert not main([*command, "-m", "--config-dir", "mine", "seed=0,1"])
    assert json.loads((older_run / "summary.json").read_text())["complete"]


@pytest.mark.filterwarnings("ignore::har.errors.InputWarning")
@pytest.mark.parametrize("from_python", [False, True])
@pytest.mark.parametrize(
    ("data", "as_released"),
    [
        ("harth", ["data.reader=benchmark"]),
        ("mhealth", [f"data.columns.ankle={[*range(6, 15)]}", f"data.columns.wrist={[*range(15, 24)]}"]),
    ],
)
def test_a_run_on_a_dataset_that_was_corrected_since_is_resumed_as_it_was_read(
    data, as_released, from_python, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    overrides = ["jobs=1", "data.simulate=true", "data.window=3", "data.overlap=0", "cv=groups", "cv.folds=2"]
    command = ["train", "model=knn", f"data={data}", *overrides]
    assert not main([*command, *as_released, "fold=0"])
    (run,) = tmp_path.glob("runs/*")
    restamp(run, "0.3.0")
    if from_python:
        har.cross_validate(data, model="knn", overrides=overrides, quiet=True)
    else:
        assert not main(command)
    assert list(run.parent.iterdir()) == [run]
    assert json.loads((run / "summary.json").read_text())["complete"]
