from dataclasses import replace

import numpy as np
import pytest

import har
from har.__main__ import main
from har.export.to_onnx import export
from har.personalization import adapt_windows
from har.readers import ReadOptions
from tests.toy import toy_windows
from tests.wearer import RATE_HZ, samples, table, toy_model, write

# This person walks as the others run, though less hard, and is never seen running.
HABITS = {"sit": ("sit", 1.0), "walk": ("run", 0.7)}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    windows = toy_windows(subjects=6)
    vigour = np.random.default_rng(0).uniform(0.85, 1.15, (len(windows), 1, 1)).astype(np.float32)
    windows = replace(windows, arrays={"wrist": windows.arrays["wrist"] * vigour})
    path = tmp_path_factory.mktemp("general") / "model"
    toy_model("model=svm", "features=motion13", windows=windows).save(path)
    return path


def record(path, activity, seconds=40):
    like, vigour = HABITS.get(activity, (activity, 1.0))
    frame = table((like, seconds))
    frame[["x", "y", "z"]] *= vigour
    return write(path, frame)


@pytest.fixture
def person(tmp_path):
    for activity in HABITS:
        record(tmp_path / "ann" / f"{activity.title()}.csv", activity)
    return tmp_path / "ann"


def adapt(model, folder, out, *flags):
    return main(["adapt", str(model), str(folder), "-o", str(out), *flags])


def labels(model, signal):
    return set(har.load(model).predict(signal, rate_hz=RATE_HZ, smoothing=False).predicted)


def test_an_adapted_model_learns_the_person_keeps_other_classes_and_spares_the_original(
    model, person, capsys
):
    original, new = {path: path.read_bytes() for path in model.iterdir()}, person.with_name("new")
    assert adapt(model, person, new, "--layout", "label") == 0
    walking = 0.7 * samples(("run", 60))[900:]
    assert (labels(model, walking), labels(new, walking)) == ({"run"}, {"walk"})
    assert labels(new, samples(("run", 10))) == {"run"}
    assert "0.500 before, 1.000 after" in capsys.readouterr().out
    card = (new / "README.md").read_text()
    assert all(fact in card for fact in ("Sit.csv, Walk.csv", "sit 39, walk 39", "not recorded: run"))
    assert {path: path.read_bytes() for path in model.iterdir()} == original


@pytest.mark.slow
@pytest.mark.parametrize("flags", [("--layout", "label"), ()])
def test_an_adapted_model_exports(model, person, flags):
    assert adapt(model, person, person.with_name("new"), *flags) == 0
    assert export(har.load(person.with_name("new")), person.with_name("new.onnx")) < 1e-3


@pytest.mark.parametrize(("name", "layout"), [("Walk.csv", "label"), ("walk/monday.csv", "label/*")])
def test_names_that_are_classes_prompt_the_layout_that_reads_them(model, tmp_path, capsys, name, layout):
    record(tmp_path / "ann" / name, "walk")
    assert adapt(model, tmp_path / "ann", tmp_path / "first") == 0
    assert f"--layout '{layout}'" in capsys.readouterr().err
    assert adapt(model, tmp_path / "ann", tmp_path / "second", "--layout", layout) == 0
    assert har.load(tmp_path / "second").adapted["Method"] == "best"


def test_recordings_without_labels_adapt_and_give_no_score(model, person):
    assert adapt(model, person, new := person.with_name("new")) == 0
    assert har.load(new).adapted["Method"] == "unlabelled"
    assert "Held out" not in har.load(new).adapted
    assert labels(new, samples(("sit", 9), ("walk", 9), ("run", 9))) == {"sit", "walk", "run"}


def test_a_second_recording_of_each_activity_is_the_part_held_out(model, tmp_path, capsys):
    for activity in HABITS:
        for day, seconds in (("monday", 20), ("tuesday", 11)):
            record(tmp_path / "ann" / activity / f"{day}.csv", activity, seconds)
    assert adapt(model, tmp_path / "ann", tmp_path / "new", "--layout", "label/*") == 0
    assert "on 20 windows (other recordings" in capsys.readouterr().out


def test_adapting_again_replaces_the_first_adaptation(model, person, capsys):
    first, again, direct = (person.with_name(name) for name in ("first", "again", "direct"))
    assert adapt(model, person, first) == 0
    assert adapt(first, person, again, "--layout", "label") == 0
    assert "adapted before" in capsys.readouterr().err
    assert adapt(model, person, direct, "--layout", "label") == 0
    assert (again / "weights.safetensors").read_bytes() == (direct / "weights.safetensors").read_bytes()


def test_a_long_recording_is_sampled_from_end_to_end(model, tmp_path, monkeypatch):
    monkeypatch.setattr(adapt_windows, "MOST_UNLABELLED", 50)
    record(tmp_path / "day.csv", "sit", 600)
    start_s = adapt_windows.read_people(
        har.load(model), tmp_path, ReadOptions(), None, adapt_windows.Whose()
    )[0].start_s
    assert len(start_s) == 50
    assert np.histogram(start_s, 4, (0, 600))[0].min() > 4


def test_a_new_label_becomes_a_class_and_a_later_adaptation_drops_it(model, person, capsys):
    swimming = table(("walk", 60))
    swimming[["x", "y", "z"]] = 0.8 * swimming[["z", "x", "y"]].to_numpy() - [0, 0, 1.6]
    write(person / "swim.csv", swimming[: 40 * int(RATE_HZ)])
    new = person.with_name("new")
    assert adapt(model, person, new, "--layout", "label") == 0
    assert "are added: swim" in capsys.readouterr().err
    later = swimming[["x", "y", "z"]].to_numpy()[40 * int(RATE_HZ) :]
    assert set(har.load(new).predict(later, rate_hz=RATE_HZ, unknown=True).predicted) == {"swim"}
    assert set(har.load(model).predict(later, rate_hz=RATE_HZ, unknown=True).predicted) == {"unknown"}
    assert labels(new, samples(("sit", 20))) == {"sit"}

    (person / "swim.csv").unlink()
    assert adapt(new, person, person.with_name("again"), "--layout", "label") == 0
    assert har.load(person.with_name("again")).classes == har.load(model).classes


def test_a_misspelt_label_is_refused_and_not_taken_for_a_new_class(model, person, capsys):
    record(person / "walkk.csv", "walk")
    assert adapt(model, person, person.with_name("new"), "--layout", "label") == 2
    assert "Did you mean 'walk'?" in capsys.readouterr().err
    assert not person.with_name("new").exists()


def test_two_people_are_refused_until_one_is_chosen(model, person, capsys):
    (person / "labels.csv").write_text("file,subject,label\nSit.csv,ann,sit\nWalk.csv,bo,walk\n")
    assert adapt(model, person, new := person.with_name("new")) == 2
    assert "more than one person (ann, bo)" in capsys.readouterr().err
    assert adapt(model, person, new, "--subject", "bo") == 0
    assert har.load(new).adapted["Windows"] == "walk 39"


def test_what_cannot_be_adapted_or_written_is_refused(model, person, tmp_path, capsys):
    replace(har.load(model), memory=None).save(tmp_path / "private")
    record(tmp_path / "short" / "a.csv", "sit", 1.5)
    still = table(("walk", 30))
    write(tmp_path / "weightless" / "a.csv", still.assign(y=still.y - 1))
    for arguments, message in [
        ((model, person, model), "already exists"),
        ((model, person, model / "ann"), "inside the model"),
        ((tmp_path / "private", person, tmp_path / "new"), "memory.safetensors"),
        ((model, tmp_path / "short", tmp_path / "new"), "window of 2 s"),
        ((model, tmp_path / "weightless", tmp_path / "new", "--unit", "g"), "gravity removed"),
    ]:
        assert adapt(*arguments) == 2
        assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("recorded", "doubt"),
    [
        ({"sit": "walk", "walk": "sit", "run": "run"}, "The labels 'sit' and 'walk' may be swapped"),
        ({"sit": "walk", "walk": "run", "run": "sit"}, "The labels 'sit' and 'walk' and 'run' may be"),
        (
            {"sit": "walk", "run": "run"},
            "'sit' may be wrong, or swapped: the model takes most of it for 'walk'",
        ),
        ({"sit": "sit", "walk": "run"}, None),
    ],
)
def test_labels_that_seem_swapped_are_named_but_a_personal_gait_is_not(
    model, tmp_path, capsys, recorded, doubt
):
    for label, activity in recorded.items():
        write(tmp_path / "ann" / f"{label}.csv", table((activity, 40)))
    assert adapt(model, tmp_path / "ann", tmp_path / "new", "--layout", "label") == 0
    for text in (capsys.readouterr().err, (tmp_path / "new/README.md").read_text()):
        assert doubt in text if doubt else "swapped" not in text
