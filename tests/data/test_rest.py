from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import har
from benchmarks.recordings import evenly, recordings_of
from har.__main__ import main
from har.api.configs import compose
from har.data.load import load
from har.evaluation.experiment import Experiment
from har.recordings.recording import ACCELEROMETER, Signal
from har.saved.rules import Roles
from har.signals.repetitions.finder import SetFinder
from har.signals.repetitions.guard import Guard
from tests import wearer
from tests.signals.exerciser import RATE_HZ, handling, one_set, still

pytestmark = pytest.mark.filterwarnings("ignore::har.InputWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A raise that begins with half a minute of stillness, a plank, and rest with some handling."""
    root, rng = tmp_path_factory.mktemp("exercises"), np.random.default_rng(0)
    for subject in "abc":
        takes = {
            "raise": np.vstack([still(rng, 30), one_set(rng, "raise", 30, 2.5)]),
            "plank": still(rng, 60, (1, 0, 0)),
            "rest": np.vstack([still(rng, 30, (0, 1, 0)), handling(rng, 60)]),
        }
        for label, values in takes.items():
            (root / label).mkdir(exist_ok=True)
            rows = np.column_stack([np.arange(len(values)) / RATE_HZ, values])
            np.savetxt(root / label / f"{subject}.csv", rows, "%.4f", ",", header="time,x,y,z", comments="")
    return ["data=folder", f"data.root={root}", "data.layout=label/subject", "model=svm_rich", "jobs=1"]


def test_still_windows_train_as_rest_but_are_scored_as_labelled_and_a_held_position_stays(folder):
    settings = compose([*folder, "data.rest=own"]).settings
    experiment = Experiment(settings, load(settings.data).windows)

    def labels(windows, name):
        early = np.char.startswith(windows.recording, name) & (windows.start_s < 20)
        return {windows.classes[label] for label in windows.label[early]}

    train, test = experiment.split(0)[0], experiment.test(0)
    assert (labels(train, "raise"), labels(test, "raise"), labels(train, "plank")) == (
        {"rest"},
        {"raise"},
        {"plank"},
    )


def test_with_rest_a_set_needs_repeated_movement_and_rest_has_none(folder, tmp_path):
    rng = np.random.default_rng(1)
    signal = np.vstack([one_set(rng, "raise", 12, 2.5), still(rng, 70), still(rng, 90, (1, 0, 0))])
    found = {}
    for rest in ("null", "own"):
        assert main(["train", *folder, f"data.rest={rest}", "final=true", f"out={tmp_path / rest}"]) == 0
        sets = har.load(tmp_path / rest).sets(signal, rate_hz=RATE_HZ)
        found[rest] = list(zip(sets.predicted, sets.repetitions, strict=True))
    assert found == {"null": [("raise", 12), ("plank", 0)], "own": [("raise", 12)]}
    model = har.load(tmp_path / "own")
    for least in ({"quickest_s": 3}, {"swings_g": {"raise": 1.2}}):
        assert replace(model, defaults=replace(model.defaults, **least)).sets(signal, rate_hz=RATE_HZ).empty
    with pytest.raises(har.InputError, match="no exercise"):
        har.load(tmp_path / "own").sets(signal, "rest", rate_hz=RATE_HZ)


@pytest.mark.parametrize(("swing_g", "sets"), [(0.01, 0), (0.2, 1)])
def test_a_coarse_device_that_flickers_with_the_breath_does_no_set(swing_g, sets):
    time_s = np.arange(60 * RATE_HZ) / RATE_HZ
    values = np.column_stack([1 / 64 + swing_g * np.sin(time_s * np.pi / 2), 0 * time_s, 0 * time_s + 1])
    found = []
    for guard in (None, Guard()):
        finder = SetFinder("a", "a", {"thigh": 1.0}, window_s=1.0, guard=guard)
        finder.samples.add("thigh", Signal(time_s, np.round(values * 32) / 32, ACCELEROMETER))
        finder.label(np.arange(60.0), np.zeros(60, int))
        found.append(sum(one.repetitions > 10 for one in finder.ended(finished=True)))
    assert found == [1, sets]


@pytest.mark.parametrize(("idle_s", "at_a_time"), [(0, 1), (240, 10**6)])
def test_a_set_is_found_one_sample_at_a_time_and_after_an_idle_start(idle_s, at_a_time):
    moving = one_set(np.random.default_rng(0), "raise", 12, 2.5)
    values = np.vstack([np.tile(moving[0], (idle_s * RATE_HZ, 1)), moving])
    time_s = np.arange(len(values)) / RATE_HZ
    finder = SetFinder("a", "a", {"thigh": 1.0}, window_s=1.0, guard=Guard())
    for first in range(0, len(values), at_a_time):
        piece = slice(first, first + at_a_time)
        finder.samples.add("thigh", Signal(time_s[piece], values[piece], ACCELEROMETER))
    finder.label(time_s[::RATE_HZ], np.zeros(len(time_s[::RATE_HZ]), int))
    assert [one.repetitions for one in finder.ended(finished=True)] == [12]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["data.rest=own", "data.drop=rest"], "needs a class called rest"),
        (["data.rest=thigh"], "takes rest from public studies"),
        (["data.rest=ankle"], "data.rest"),
        (["data.rest=own", "data.unknown=plank"], "Leave one out"),
    ],
)
def test_rest_that_cannot_be_had_is_explained(folder, tmp_path, monkeypatch, capsys, settings, message):
    monkeypatch.setenv("HAR_DATA", str(tmp_path / "nothing"))
    assert main(["train", *folder, *settings, f"out={tmp_path / 'run'}"]) == 2
    assert message in capsys.readouterr().err


def test_daily_life_trains_every_fold_and_is_never_tested():
    overrides = ["data=mex_act", "data.simulate=true", "data.subjects=[1,2,3]", "data.rest=thigh", "cv=loso"]
    settings = compose(overrides).settings
    experiment = Experiment(settings, load(settings.data).windows)
    assert [experiment.test(fold).subjects for fold in range(3)] == [["01"], ["02"], ["03"]]
    train = experiment.split(0)[0]
    assert "01" not in train.subjects
    assert {name.partition("/")[0] for name in train.subjects[2:]} >= {"harth", "har70", "selfback"}
    daily = np.char.find(train.subject, "/") > 0
    assert daily.sum() == 3 * (~daily).sum()
    assert train.sensors["act"].rate_hz == 12.5


@pytest.mark.real_data
def test_people_who_would_be_both_rest_and_test_subjects_are_refused(real_data):
    with pytest.raises(har.InputError, match="would leak"):
        load(compose(["data=har70", "data.sensors=[thigh]", "data.rest=thigh"]).settings.data)


def test_the_ready_model_finds_no_set_in_a_walk_and_says_what_it_assumes_without_one():
    model = har.load("back_exercises")
    assert model.sets(wearer.table(("sit", 60), ("walk", 120))).empty
    day = model.profile(wearer.table(("sit", 60), ("walk", 120))).days
    assert day[["steps", "intensity_light_minutes", "intensity_sedentary_minutes"]].isna().all(axis=None)
    with pytest.warns(har.InputWarning, match="x axis is taken to point along the limb"):
        model.predict(wearer.table(("sit", 60)))


@pytest.mark.real_data
def test_an_evaluation_says_what_the_ready_model_assumes_without_walking(real_data, tmp_path, capsys):
    assert (
        main(["evaluate", "saved=back_exercises", "data=mex_act", "data.subjects=[1]", f"out={tmp_path}/run"])
        == 0
    )
    assert "x axis is taken to point along the limb" in capsys.readouterr().out


def test_with_rest_the_name_of_an_exercise_makes_it_neither_walking_nor_sitting():
    model = wearer.knn()
    assert model.rules().roles == Roles(("walk", "run"), ("sit",))
    model = replace(model, defaults=replace(model.defaults, rest="rest"))
    assert model.rules().roles == Roles((), ())
    assert model.rules(ambulatory=["walk"]).roles == Roles(("walk",), ())


@pytest.mark.real_data
def test_after_some_walking_the_ready_model_finds_the_same_sets_any_way_round(real_data):
    life = evenly(next(recordings_of("har70", "thigh")), RATE_HZ)[: 900 * RATE_HZ]
    takes = [
        take
        for take in recordings_of("mex_act")
        if take.subject == "03" and take.name[:2] in ("01", "02", "07")
    ]
    signal = np.vstack([life, *(evenly(take, RATE_HZ) for take in takes), life])
    for turn in (np.eye(3), Rotation.random(random_state=0).as_matrix()):
        profile = har.load("back_exercises").profile(signal @ turn, rate_hz=RATE_HZ, repetitions="all")
        assert list(profile.sets.predicted) == ["knee rolling", "bridging", "superman"]


@pytest.mark.real_data
@pytest.mark.parametrize(("data", "warns"), [("mex_act", False), ("selfback_wrist", True)])
def test_a_wrist_is_told_from_a_thigh_by_its_walking_and_not_by_exercises(real_data, data, warns):
    first = next(recordings_of(data)).subject
    signal = np.vstack([evenly(each, RATE_HZ) for each in recordings_of(data) if each.subject == first])
    found = har.load("back_exercises").profile(signal, rate_hz=RATE_HZ).to_dict()["warnings"]
    assert any("moves like a device on the wrist" in each for each in found) is warns
