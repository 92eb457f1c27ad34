"""Exercises over weeks, from a study's folder to its tables and each patient's page."""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

import har
from har.measures.adherence import ExerciseDay, weeks_of
from har.measures.plan import SetGoal
from tests import wearer
from tests.signals.test_repetitions import session
from tests.toy import toy_windows

MONDAY = date(2024, 3, 4)
SEEN = {
    "D": (3, 5, True),
    "p": (1, 5, True),
    "0": (0, 1000, False),
    "b": (0, 30, False),
    "x": (1, 1000, True, True, True),
}


@pytest.mark.parametrize(
    ("days", "due", "prescribed", "done", "share"),
    [
        ("DDDD0p0", 7, 7, 4, 4 / 7),
        ("DD0bb--", 7, 3, 2, 2 / 3),
        ("DxxDDDD", 7, 5, 5, 1),
        ("D0D0D0D", 3, 3, 4, 1),
        ("D000000", 3, 3, 1, 1 / 3),
        ("D00000-", 3, 2, 1, 1 / 2),
        ("D-D----", 3, 2, 2, 1),
        ("0000---", 3, 0, 0, None),
    ],
)
def test_a_day_without_wear_is_never_a_missed_one(days, due, prescribed, done, share):
    """D is done, p partly, 0 worn all day with no set, b worn briefly, x partly excluded, - not recorded."""
    goal = SetGoal("clam", 3, 10, due)
    recorded = [
        ExerciseDay(MONDAY + timedelta(at), goal, *SEEN[day]) for at, day in enumerate(days) if day != "-"
    ]
    [week] = weeks_of(recorded, valid_hours=16)
    assert (week.monday, week.prescribed, week.done, week.share) == (MONDAY, prescribed, done, share)


def test_each_day_is_judged_by_the_plan_that_it_had():
    easy, hard = SetGoal("clam", 1), SetGoal("clam", 3)
    [week] = weeks_of(
        [ExerciseDay(MONDAY, easy, 1, 5, True), ExerciseDay(MONDAY + timedelta(1), hard, 2, 5, True)], 16
    )
    assert (week.done, week.prescribed) == (1, 2)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Each file has sets of 12 and 18 on its date, and one of 9 after midnight."""
    monkeypatch.chdir(tmp_path)
    for number, (name, day) in enumerate((("a", 2), ("b", 3), ("c", 5))):
        frame = session(day)
        wearer.write(tmp_path / f"files/{name}.csv", frame.assign(z=frame.z + 0.001 * number))
    (tmp_path / "own.yaml").write_text("walk: {sets: 3, repetitions: 9, days_per_week: 7}")
    (tmp_path / "all.yaml").write_text("walk: {sets: 2, repetitions: 11, days_per_week: 2}")
    (tmp_path / "study.csv").write_text("file,participant,Plan\na,007,own.yaml\nb,007,\nc,../<b>,\n")
    return lambda **named: har.cohort(wearer.knn(), "files", "out", study="study.csv", jobs=1, **named)


@pytest.mark.filterwarnings("ignore::har.InputWarning")
def test_each_participant_is_followed_by_their_own_plan(study, tmp_path):
    shutil.copy("files/a.csv", "files/a2.csv")
    with (tmp_path / "study.csv").open("a") as file:
        file.write("a2,007,\n")
    cohort = study(plan="all.yaml")
    written = pd.read_csv("out/adherence.csv", dtype={"participant": str})
    pd.testing.assert_frame_equal(written, cohort.adherence)
    assert written.iloc[:, :6].to_numpy().tolist() == [
        ["007", "2024-02-26", "walk", 2, 1, 0.5],
        ["007", "2024-03-04", "walk", 1, 0, 0],
        ["../<b>", "2024-03-04", "walk", 1, 1, 1],
    ]
    sets = pd.read_csv("out/sets.csv").query("file == 'c.csv'")
    assert list(zip(sets.date, sets.repetitions, strict=True)) == [
        ("2024-03-05", 12),
        ("2024-03-05", 18),
        ("2024-03-06", 9),
    ]
    pages = [path.read_text(encoding="utf-8") for path in sorted((tmp_path / "out/adherence").iterdir())]
    assert "walk: 1 of 3 days done" in pages[0] and "&lt;b&gt;" in pages[1] and "<b>" not in pages[1]
    assert pages[1].count('<td class="part">short</td>') == 1
    dictionary = pd.read_csv("out/dictionary.csv")
    assert list(dictionary.column[dictionary.table == "adherence.csv"]) == list(written)


@pytest.mark.filterwarnings("ignore::har.InputWarning")
def test_a_changed_plan_redoes_only_its_people_and_a_removed_one_leaves_no_page(study, tmp_path):
    study(plan="all.yaml")
    before = (tmp_path / "out/c/profile.json").stat().st_mtime_ns
    (tmp_path / "own.yaml").write_text("walk: {sets: 1}")
    assert list(study(plan="all.yaml").adherence.done) == [2, 1, 1]
    assert (tmp_path / "out/c/profile.json").stat().st_mtime_ns == before
    (tmp_path / "study.csv").write_text("file,participant\na,007\n")
    study()
    assert not [*(tmp_path / "out/adherence").iterdir()] and not (tmp_path / "out/adherence.csv").exists()


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("walk: {sets: 1, days_per_week: 8}", "from 1 to 7"),
        ("walk: {repetitions: 3, hold_s: 5}", "both repetitions and hold_s"),
        ("squat: {hold_s: 5}", "'squat' is no class"),
    ],
)
def test_a_bad_plan_is_refused_with_its_row_before_any_work(study, tmp_path, plan, message):
    (tmp_path / "own.yaml").write_text(plan)
    with pytest.raises(har.InputError, match=f"line 2.*{message}"):
        study()
    assert not (tmp_path / "out/a").exists()


@pytest.mark.parametrize(("hold_s", "holds"), [(15, 3), (30, 2), (50, 1), (70, 0)])
def test_a_hold_is_unbroken_time_with_the_label(tmp_path, hold_s, holds):
    (tmp_path / "plan.yaml").write_text(f"sit: {{sets: 2, hold_s: {hold_s}}}")
    spells = [spell for seconds in (20, 40, 60) for spell in (("walk", 30), ("sit", seconds))]
    path = wearer.write(tmp_path / "a.csv", wearer.table(*spells))
    [goal] = wearer.knn().profile(path, plan=tmp_path / "plan.yaml").to_dict()["days"][0]["goals"]
    assert (goal["value"], goal["met"]) == (holds, holds >= 2)
    assert goal["held_s"][-1] == pytest.approx(60, abs=2)


@pytest.mark.parametrize(
    ("name", "warns"),
    [("plank", True), ("wall sit", True), ("sit to stand", True), ("at_rest", False), ("sitting", False)],
)
def test_a_model_with_no_class_for_rest_is_doubted_on_a_long_recording(name, warns):
    model = wearer.toy_model(
        "model=knn",
        "features=raw",
        windows=replace(toy_windows(subjects=3), classes=(name, "clam", "bridging")),
    )
    long = wearer.samples(("walk", 7300))
    notes = model.profile(long, rate_hz=wearer.RATE_HZ, repetitions=[name], non_wear_min=0).to_dict()[
        "warnings"
    ]
    assert any("no class for rest" in note for note in notes) == warns


@pytest.mark.parametrize(
    ("third", "join", "message"),
    [("", False, "has several"), ("own", False, "should be a .yaml"), ("own.yaml", True, "different plans")],
)
def test_no_plan_is_guessed(study, tmp_path, third, join, message):
    (tmp_path / "study.csv").write_text(f"file,participant,plan\na,7,own.yaml\nb,7,all.yaml\nc,7,{third}\n")
    with pytest.raises(har.InputError, match=message):
        study(join=join)


def test_a_column_called_plan_may_hold_something_else(study, tmp_path):
    (tmp_path / "study.csv").write_text("file,participant,plan\na,1,arm A\nb,2,arm B\nc,3,\n")
    assert list(study().participants.plan[:2]) == ["arm A", "arm B"]
