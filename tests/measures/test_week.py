"""`har predict` on simulated weeks whose truth is known."""

import json
import os
import tempfile
import threading

import numpy as np
import pandas as pd
import pytest

from har.__main__ import main
from har.errors import InputWarning
from tests.wearer import knn, samples, slow_model, table, write
from tests.week import GAIN, Diary, week, write_bin

NOON = pd.Timestamp("2024-03-04 12:00")


def profile_of(path, *flags):
    if not (model := path.with_name("model")).exists():
        slow_model().save(model)
    flags = ("--sedentary", "sit,walk,run", "--ambulatory", "", *flags)
    assert main(["predict", str(model), str(path), "-o", str(path.parent), *flags]) == 0
    return json.loads((path.with_suffix("") / "profile.json").read_text())


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    diary, path = week(seed=7), tmp_path_factory.mktemp("week") / "week.bin"
    return diary, profile_of(write_bin(path, diary), "--sleep"), path.parent


def test_calibration_brings_each_days_enmo_within_1_5_mg(labelled):
    diary, profile, _ = labelled
    calibration = profile["calibration"]
    assert (
        calibration["applied"] and calibration["error_before_mg"] > 15 and calibration["error_after_mg"] < 1
    )
    np.testing.assert_allclose(calibration["gain"], 1 / GAIN, atol=2e-3)
    true_mg = [diary.enmo_mg(86_400 * day - 43_200, 86_400 * day + 43_200) for day in range(8)]
    assert [day["enmo_mg"] for day in profile["days"]] == pytest.approx(true_mg, abs=1.5)


def test_nights_are_within_15_minutes_and_non_wear_within_30_a_week(labelled):
    diary, profile, folder = labelled
    nights = profile["nights"]
    found_s = [
        [(pd.Timestamp(night[key]) - NOON).total_seconds() for key in ("onset", "wake")] for night in nights
    ]
    np.testing.assert_allclose(found_s, diary.nights_s, atol=15 * 60)
    assert [night["sleep_minutes"] for night in nights] == pytest.approx(
        np.diff(diary.nights_s)[:, 0] / 60, abs=15
    )
    off_min = sum(day["non_wear_minutes"] for day in profile["days"])
    assert off_min == pytest.approx(np.diff(diary.off_s).sum() / 60, abs=30)
    days = pd.read_csv(folder / "days.csv")
    assert days.night_onset.notna().tolist() == [True, True, True, True, False, True, True, False]


def test_sleep_has_its_own_minutes_and_means_are_over_valid_days(labelled):
    _, profile, folder = labelled
    days = profile["days"]
    for day in days:
        assert day["intensity_minutes"]["sedentary"] + day["sleep_minutes"] == pytest.approx(
            day["worn_minutes"], abs=0.05
        )
        assert (
            sum(bout["minutes"] for bout in day["sedentary_bouts"])
            <= day["worn_minutes"] - day["sleep_minutes"] + 1
        )
    assert [day["valid"] for day in days] == [False, True, True, True, True, False, True, False]
    cohort = pd.read_csv(folder / "cohort.csv")
    assert cohort.enmo_mg[0] == pytest.approx(
        np.mean([day["enmo_mg"] for day in days if day["valid"]]), abs=0.01
    )
    assert (cohort.valid_days[0], cohort.nights[0]) == (5, 6)


@pytest.mark.parametrize(
    ("eve", "hours", "offset"), [("2024-03-30", 23, "+01:00"), ("2024-10-26", 25, "+00:00")]
)
def test_a_day_on_which_the_clocks_change_has_its_true_length(tmp_path, eve, hours, offset):
    diary = Diary(rate_hz=2).awake(120).asleep(480).awake(1140)
    frame = pd.DataFrame(diary.true_g(), columns=list("xyz"))
    frame.insert(0, "time", pd.date_range(f"{eve} 20:00", periods=len(frame), freq="500ms", tz="UTC"))
    frame.to_parquet(tmp_path / "a.parquet")
    profile = profile_of(tmp_path / "a.parquet", "--sleep", "--timezone", "Europe/London")
    assert profile["days"][1]["worn_minutes"] == pytest.approx(60 * hours, abs=0.2)
    (night,) = profile["nights"]
    assert night["wake"].endswith(offset) and not night["onset"].endswith(offset)
    assert night["sleep_minutes"] == pytest.approx(480, abs=10)


def test_without_calibration_the_error_is_reported_and_stays_in_enmo(tmp_path):
    diary = Diary(seed=2).awake(60).asleep(400, poses_min=(5, 15))
    path = write_bin(tmp_path / "a.bin", diary)
    on, off = profile_of(path, "--sleep"), profile_of(path, "--no-calibration")
    assert on["days"][0]["enmo_mg"] == pytest.approx(diary.enmo_mg(), abs=0.5)
    assert off["days"][0]["enmo_mg"] > diary.enmo_mg() + 8
    assert off["calibration"]["error_after_mg"] == on["calibration"]["error_before_mg"]
    assert (off["calibration"]["applied"], off["nights"], off["days"][0]["sleep_minutes"]) == (
        False,
        [],
        0,
    )
    assert not on["nights"][0]["whole"] and on["summary"]["nights"] == 0


def test_an_array_is_calibrated_before_the_model_sees_it():
    diary = Diary(seed=2).awake(60).asleep(400, poses_min=(5, 15))
    found = slow_model().predict(diary.recorded_g(), rate_hz=5)
    gain, offset_g = (np.float32(found.attrs["calibration"][key]) for key in ("gain", "offset_g"))
    by_hand = slow_model().predict(diary.recorded_g() * gain + offset_g, rate_hz=5, calibration=False)
    with pytest.warns(InputWarning, match="not calibrated"):
        raw = slow_model().predict(diary.recorded_g(), rate_hz=5, calibration=False)
    assert found.equals(by_hand) and not found.equals(raw)


def test_one_posture_that_is_far_from_1_g_gets_a_warning():
    with pytest.warns(InputWarning, match="50 mg away from 1 g at rest, and is not calibrated"):
        knn().predict(1.05 * samples(("off", 30)), rate_hz=20)


def test_the_usual_error_of_a_device_gets_no_warning_in_a_short_recording(recwarn):
    found = knn().predict(1.025 * samples(("off", 30)), rate_hz=20)
    assert found.attrs["calibration"]["error_before_mg"] == pytest.approx(25, abs=1)
    assert not [warning for warning in recwarn if "calibrated" in str(warning.message)]


def test_a_stream_marks_sleep():
    diary = Diary().awake(10).asleep(50).awake(10)
    stream = slow_model().stream(5, sleep=True)
    rows = pd.concat([stream.push(part) for part in np.array_split(diary.true_g(), 7)])
    asleep_min = rows.start_s[rows.predicted == "sleep"] / 60
    assert 30 < asleep_min.min() < 40 and asleep_min.max() == pytest.approx(60, abs=6)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_and_a_disk_with_no_room_give_the_labels_of_a_file(tmp_path, monkeypatch):
    path = write(tmp_path / "a.csv", table(("sit", 20), ("walk", 20)))
    expected = knn().predict(path)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(path.read_bytes(),), daemon=True).start()
    pd.testing.assert_frame_equal(knn().predict(pipe), expected)
    monkeypatch.setattr("har.saved.replay.IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    pd.testing.assert_frame_equal(knn().predict(path), expected)
