import numpy as np
import pytest
from scipy.ndimage import center_of_mass
from scipy.signal import find_peaks

import har
from har.__main__ import main
from har.datasets.common.tables import read_table
from har.recordings.recording import ACCELEROMETER, Signal
from har.signals.repetitions.finder import SetFinder
from har.signals.repetitions.pressure import pressure_of
from tests.signals import exerciser

RATE_HZ = 15


def frames_of(images):
    return Signal(np.arange(len(images)) / RATE_HZ, images.reshape(len(images), -1), (), images.shape[1:])


@pytest.mark.parametrize("on_its_side", [False, True])
@pytest.mark.parametrize("first", [1, 7])
def test_the_balance_is_about_the_body_and_not_about_the_mat(first, on_its_side):
    images = np.zeros((30, 32, 16))
    images[5:, 10:20, first : first + 2], images[5:, 10:20, first + 6 : first + 8] = 300, 100
    found = pressure_of([frames_of(images.transpose(0, 2, 1) if on_its_side else images)], 0, 2)
    assert found.left_share == pytest.approx(0.75)
    assert found.mean == pytest.approx(images[-1])
    assert found.path == pytest.approx(np.tile(np.add(center_of_mass(images[-1]), 0.5), (25, 1)))


def test_an_empty_mat_has_no_figures():
    assert pressure_of([frames_of(np.zeros((30, 32, 16)))], 0, 2) is None


def test_without_an_accelerometer_the_mat_counts():
    time_s = np.arange(50 * RATE_HZ) / RATE_HZ
    shift = 3 * np.sin(2 * np.pi * (time_s.clip(5, 45) - 5) / 5)
    across = np.exp(-((np.arange(16) - 8 - shift[:, None]) ** 2) / 8)
    images = 1000 * across[:, None] * np.hanning(32)[:, None]
    finder = SetFinder("a", "a", {}, window_s=1.0, mat="pm")
    finder.samples.add("pm", frames_of(images))
    finder.label(np.arange(50.0), np.zeros(50, int))
    (one,) = finder.ended(finished=True)
    assert (one.repetitions, one.range_of_motion_deg) == (8, None)
    assert np.ptp(one.pressure.path, axis=0) == pytest.approx([0, 6], abs=0.2)


def test_a_mat_that_stops_early_does_not_shorten_the_count():
    values = exerciser.one_set(np.random.default_rng(0), "raise", 12, 2.5)
    time_s = np.arange(len(values)) / exerciser.RATE_HZ
    finder = SetFinder("a", "a", {"thigh": 1.0}, window_s=1.0, mat="pm")
    finder.samples.add("thigh", Signal(time_s, values, ACCELEROMETER))
    finder.samples.add("pm", frames_of(np.ones((20 * RATE_HZ, 32, 16))))
    finder.label(np.arange(time_s[-1]), np.zeros(len(np.arange(time_s[-1])), int))
    (one,) = finder.ended(finished=True)
    assert (one.repetitions, one.pressure.left_share) == (12, pytest.approx(0.5))


@pytest.mark.real_data
@pytest.mark.parametrize("sensors", [["pm"], ["act", "pm"]])
def test_a_real_set_is_drawn_on_the_mat(real_data, tmp_path, sensors):
    settings = ["data=mex", f"data.sensors=[{','.join(sensors)}]", "data.subjects=[1,2,3]", "model=svm_rich"]
    assert main(["train", *settings, "cv.folds=2", "final=true", "jobs=1", f"out={tmp_path / 'run'}"]) == 0
    files = {"act": real_data / "mex/act/03/01_act_1.csv", "pm": real_data / "mex/pm_1.0_1.0/03/01_pm_1.csv"}
    given = [f"{name}={files[name]}" for name in sensors]
    assert main(["predict", str(tmp_path / "run"), *given, "--repetitions", "all", "-o", str(tmp_path)]) == 0
    (page,) = tmp_path.glob("01_*/report.html")
    assert all(
        title in page.read_text("utf-8") for title in ("Mean pressure", "Path of its centre", "Balance")
    )
    sets = har.load(tmp_path / "run").sets({name: files[name] for name in sensors})
    rolls = find_peaks(read_table(files["act"], 3)[1][:, 2], prominence=0.5, distance=200)[0]
    assert (sets.predicted.item(), sets.repetitions.item()) == (
        "knee rolling",
        pytest.approx(len(rolls), abs=1),
    )
    assert 0.3 < sets.left_share.item() < 0.7
