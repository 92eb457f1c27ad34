"""The models that ship with har. Made-up gait tests their plumbing, and real recordings their labels."""

import json
import warnings

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from scipy.stats import special_ortho_group

import har
from har.__main__ import main
from har.recordings.orientation import with_up
from har.saved import ready
from har.saved.rules import Defaults
from tests.wearer import table, write

RATE_HZ = 25
CLASSES = {"sedentary", "standing", "walking", "stairs", "running", "cycling"}
TURN = special_ortho_group.rvs(3, random_state=1) * [-1, 1, 1]
VERSIONS = [*ready.versions()["wrist"], *ready.versions()["thigh"]]
pytestmark = pytest.mark.filterwarnings("ignore::har.InputWarning")


def limb(*spells):
    """A limb that hangs along z, from pairs of an activity and seconds."""
    random, parts = np.random.default_rng(0), []
    for activity, seconds in spells:
        phase = 2 * np.pi * 1.8 * np.arange(seconds * RATE_HZ) / RATE_HZ
        gait = np.column_stack([0.15 * np.sin(phase / 2), 0.04 * np.cos(phase), 0.25 * np.sin(phase)])
        down = [1, 0, 0.1] if activity == "sit" else [0, 0, 1]
        noise = random.normal(0, 0.002 if activity == "off" else 0.015, gait.shape)
        parts.append(down + gait * (activity == "walk") + noise)
    return np.concatenate(parts)


def during(timeline, from_s, to_s):
    return timeline.predicted[timeline.start_s.between(from_s, to_s)].mode().item()


@pytest.mark.parametrize("name", VERSIONS)
def test_a_ready_model_is_small_and_its_card_gives_credit_scores_and_limits(name):
    assert set(har.load(name).classes) == CLASSES
    assert sum(file.stat().st_size for file in (ready.FOLDER / name).iterdir()) < 5e6
    card = (ready.FOLDER / name / "README.md").read_text(encoding="utf-8")
    for words in ("SelfBACK", "CC BY", "| dsads |", "children", "studies that it had not seen"):
        assert words in card


@pytest.mark.parametrize("name", [path.stem for path in sorted(ready.FOLDER.glob("*.yaml"))])
def test_a_ready_model_assumes_what_its_yaml_says(name):
    model, recipe = har.load(ready.FOLDER / name), ready.recipe_of(name)
    assert model.defaults == Defaults(**recipe.get("defaults", {}))
    assert (model.training.credits, model.training.limits) == (recipe["credits"], recipe["limits"])


@pytest.mark.parametrize("name", ["wrist", "thigh"])
def test_a_name_alone_means_the_newest_version_which_fits_a_microcontroller(name):
    model = har.load(name)
    assert (model.version, har.load(f"{name}-1").version) == (f"{name}-2", f"{name}-1")
    assert model.pipeline.parameter_count <= 80_000


@pytest.mark.parametrize("name", ["wrist", "wrist-1"])
def test_every_output_names_the_version(name, tmp_path, capsys):
    version, out = har.load(name).version, tmp_path / "out"
    day = write(tmp_path / "day.csv", table(("sit", 20), ("walk", 30)))
    assert main(["predict", name, str(day), "-o", str(out)]) == 0
    assert version in capsys.readouterr().out
    assert json.loads((out / "day/profile.json").read_text())["model"]["version"] == version
    for each in ("days.csv", "cohort.csv"):
        assert set(pd.read_csv(out / each).model_version) == {version}
    assert all(version in page.read_text(encoding="utf-8") for page in out.rglob("*.html"))
    assert har.load(name).predict(day).attrs["version"] == version


def test_a_path_of_the_same_name_wins_only_if_it_holds_a_model(tmp_path, monkeypatch):
    har.load("wrist").save(tmp_path / "thigh")
    monkeypatch.chdir(tmp_path)
    assert list(har.load("thigh").sensors) == ["wrist"]
    write(tmp_path / "wrist/day.csv", table(("sit", 20)))
    assert main(["predict", "wrist", "wrist/"]) == 0
    assert (tmp_path / "predictions/day/timeline.csv").exists()


@pytest.mark.parametrize("name", VERSIONS)
def test_turning_and_mirroring_real_movement_changes_nothing(name):
    (windows,) = har.dataset("watch", ["data.subjects=[1]", "data.overlap=0"]).windows.values()
    signal = windows[:, :3].transpose(0, 2, 1).reshape(-1, 3)
    plain, turned = (har.load(name).predict(x, rate_hz=50, unknown=False) for x in (signal, signal @ TURN))
    assert (plain.predicted == turned.predicted).mean() > 0.99
    assert turned.novelty.to_numpy() == pytest.approx(plain.novelty, rel=0.05)


def test_the_direction_of_wear_is_found_again_after_time_off_the_body():
    day = limb(("walk", 40), ("stand", 60), ("sit", 60))
    # Worn anew so that sitting reads exactly as standing did.
    signal = np.concatenate([day, limb(("off", 3900)), day[:, ::-1]])
    model, later_s = har.load("thigh"), 160 + 3900
    stream = model.stream(RATE_HZ, unknown=False)
    live = pd.concat([*map(stream.push, np.array_split(signal, 40)), stream.finish()])
    for timeline in (model.predict(signal, rate_hz=RATE_HZ, unknown=False), live):
        for from_s in (0, later_s):
            assert during(timeline, from_s + 50, from_s + 90) == "standing"
            assert during(timeline, from_s + 110, from_s + 150) == "sedentary"


def test_a_stream_does_not_depend_on_its_chunks_or_its_future():
    signal, model, found = limb(("sit", 20), ("walk", 30), ("stand", 20)), har.load("wrist"), []
    for part, chunks in ((signal, 1), (signal, 37), (signal[:1000], 5)):
        stream = model.stream(RATE_HZ)
        rows = pd.concat([stream.push(chunk) for chunk in np.array_split(part, chunks)])
        found.append(rows[["confidence", "steps", "novelty"]].to_numpy(float))
    assert found[1] == pytest.approx(found[0], abs=1e-3, nan_ok=True)
    assert found[2] == pytest.approx(found[0][: len(found[2])], abs=1e-3, nan_ok=True)


def test_a_recording_without_walking_gets_a_warning():
    with pytest.warns(har.InputWarning, match="holds no walking"):
        har.load("wrist").predict(limb(("sit", 30)), rate_hz=RATE_HZ)


def test_so_does_a_wearing_without_walking_a_stream_and_windows_that_are_cut():
    model = har.load("thigh")
    with pytest.warns(har.InputWarning, match="after non-wear.* holds no walking"):
        model.predict(limb(("walk", 60), ("off", 3900), ("sit", 200)), rate_hz=RATE_HZ)
    with pytest.warns(har.InputWarning, match="holds no walking"):
        model.stream(RATE_HZ).push(limb(("sit", 700)))
    with pytest.warns(har.InputWarning, match="do not show how thigh is worn"):
        model.predict(limb(("sit", 5))[:124:2].T[None])


def warnings_of(name, signal, rate_hz):
    with warnings.catch_warnings(record=True, action="always") as caught:
        har.load(name).predict(signal, rate_hz=rate_hz)
    return " ".join(str(each.message) for each in caught)


def test_a_real_wrist_gets_a_warning_from_the_thigh_model_alone():
    (windows,) = har.dataset("watch", ["data.subjects=[1]", "data.overlap=0"]).windows.values()
    signal = windows[:, :3].transpose(0, 2, 1).reshape(-1, 3)
    assert "moves like a device on the wrist" in warnings_of("thigh", signal, 50)
    assert "moves like" not in warnings_of("wrist", signal, 50)


@pytest.mark.real_data
def test_a_real_thigh_gets_a_warning_from_the_wrist_model_alone(real_data):
    signal = pd.read_csv(min((real_data / "har70").rglob("*.csv"))).filter(like="thigh_").to_numpy()
    assert "moves like a device on the thigh" in warnings_of("wrist", signal, 50)
    assert "moves like" not in warnings_of("thigh", signal, 50)


def test_a_strange_movement_is_unknown_and_has_no_steps(tmp_path):
    phase = 2 * np.pi * np.arange(60 * RATE_HZ) / RATE_HZ
    whirling = np.column_stack([3 * np.sin(0.9 * phase), 3 * np.cos(0.9 * phase), 2 * np.sin(1.8 * phase)])
    frame = pd.DataFrame(np.concatenate([limb(("sit", 60)), whirling]), columns=list("xyz"))
    frame.assign(time=frame.index / RATE_HZ).to_csv(tmp_path / "day.csv", index=False)
    for flags, minutes in (([], 1), (["--no-unknown"], 0)):
        out = tmp_path / str(minutes)
        assert (
            main(["predict", "wrist", str(tmp_path / "day.csv"), "--unit", "g", "-o", str(out), *flags]) == 0
        )
        (day,) = json.loads((out / "day/profile.json").read_text())["days"]
        assert day["unknown_minutes"] == pytest.approx(minutes, abs=0.2)
    timeline = pd.read_csv(tmp_path / "1/day/timeline.csv")
    assert timeline.columns[-1] == "novelty"
    assert ((timeline.novelty > 1) == (timeline.predicted == "unknown")).all()
    assert not timeline.steps[timeline.predicted == "unknown"].any()


def test_the_export_takes_the_direction_of_wear_as_an_optional_input(tmp_path, capsys):
    assert main(["export", "thigh", "-o", str(tmp_path / "thigh.onnx")]) == 0
    assert "thigh_up" in capsys.readouterr().out
    session, model = onnxruntime.InferenceSession(tmp_path / "thigh.onnx"), har.load("thigh")
    windows = limb(("sit", 10), ("stand", 10))[::2][:248].reshape(4, 62, 3).transpose(0, 2, 1)
    windows, up = np.ascontiguousarray(windows, np.float32), np.array([0, 0, 1], np.float32)
    for feed, given in (({}, windows), ({"thigh_up": up}, with_up(windows, up))):
        expected = model.predict(given).filter(like="p_").to_numpy()
        assert session.run(None, {"thigh": windows} | feed)[0] == pytest.approx(expected, abs=2e-3)


def test_the_export_says_what_is_none_of_the_classes(tmp_path):
    assert main(["export", "wrist", "-o", str(tmp_path / "wrist.onnx")]) == 0
    session = onnxruntime.InferenceSession(tmp_path / "wrist.onnx")
    assert session.get_modelmeta().custom_metadata_map["version"] == '"wrist-2"'
    settings = ["data.subjects=[1]", "data.window=5", "data.overlap=0", "data.rate=12.5"]
    (exercises,) = har.dataset("watch", settings).windows.values()
    walking = limb(("walk", 20))[::2][:248].reshape(4, 62, 3).transpose(0, 2, 1)
    for windows, expected in ((exercises[:, :3], 1), (walking, 0)):
        (unknown,) = session.run(["unknown"], {"wrist": np.ascontiguousarray(windows, np.float32)})
        assert unknown.mean() == pytest.approx(expected, abs=0.3)


def test_adapting_takes_the_names_that_training_merged(tmp_path):
    (tmp_path / "person").mkdir()
    for label, activity in (("Sitting", "sit"), ("walking", "walk")):
        frame = pd.DataFrame(limb((activity, 40)), columns=list("xyz"))
        frame.assign(time=frame.index / RATE_HZ).to_csv(tmp_path / f"person/{label}.csv", index=False)
    assert (
        main(["adapt", "wrist", str(tmp_path / "person"), "--layout", "label", "-o", str(tmp_path / "new")])
        == 0
    )
    adapted = har.load(tmp_path / "new")
    assert set(adapted.classes) == CLASSES
    assert adapted.defaults == har.load("wrist").defaults
    timeline = adapted.predict(limb(("walk", 30), ("sit", 30)), rate_hz=RATE_HZ)
    assert (during(timeline, 0, 20), during(timeline, 35, 60)) == ("walking", "sedentary")


@pytest.mark.real_data
@pytest.mark.parametrize("name", VERSIONS)
def test_counted_walks_get_their_steps(name, real_data):
    errors = []
    for path in sorted((real_data / "steps").glob("*pocket*.csv" if "thigh" in name else "*armband*.csv")):
        timeline = har.load(name).predict(path, columns=[2, 3, 4], time_column=1, unit="m/s2")
        errors.append(timeline.steps.sum() / pd.read_csv(path, header=None)[5].iloc[-1] - 1)
    assert np.abs(errors).mean() < 0.03
