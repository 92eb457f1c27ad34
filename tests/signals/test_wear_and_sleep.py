"""Calibration, non-wear and sleep, from epochs of signals whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from har.recordings.recording import Signal
from har.signals.accelerometer import Accelerometer
from har.signals.calibration import calibrate
from har.signals.epochs import EpochMeter, Epochs, WindowMeter
from har.signals.noise import stillness_g
from har.signals.non_wear import LiveNonWear, non_wear
from har.signals.sleep import SLEEP_RULE, LiveSleep, past_rates, sleep
from har.signals.spans import NO_SPANS
from tests.toy import WRIST
from tests.week import GAIN, OFFSET_G, Diary, week

ACCELEROMETER = Accelerometer(WRIST, 1.0)


def epochs_of(diary, thermometer=False, turned=None):
    values = diary.recorded_g() if turned is None else diary.recorded_g() @ turned
    signal = Signal(np.arange(len(values)) / diary.rate_hz, values)
    meter = EpochMeter(3)
    meter.push(ACCELEROMETER.readings(signal, temperature_c=diary.temperature_c() if thermometer else None))
    return meter.finish()


def nights_of(epochs):
    return sleep(epochs, non_wear(epochs)).nights_s


def assert_spans(found_s, true_s, minutes):
    np.testing.assert_allclose(np.reshape(found_s, (-1, 2)), np.reshape(true_s, (-1, 2)), atol=60 * minutes)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("thermometer", [False, True])
def test_a_hard_weeks_nights_and_non_wear_are_found(seed, thermometer):
    diary = week(2, seed)
    epochs = epochs_of(diary, thermometer)
    # Without a thermometer, 40 minutes on a table are too few to be non-wear.
    assert_spans(non_wear(epochs), diary.off_s if thermometer else diary.off_s[:-1], 1)
    assert_spans(nights_of(epochs), diary.nights_s, 10)


def test_nights_are_the_same_whatever_the_axes():
    diary = Diary().awake(200).asleep(400).awake(200)
    mirrored = Rotation.from_euler("xyz", [40, 70, 10], degrees=True).as_matrix() * [1, 1, -1]
    assert_spans(nights_of(epochs_of(diary, turned=mirrored)), nights_of(epochs_of(diary)), 0.5)


@pytest.mark.parametrize(
    ("minutes", "nudges", "degrees"), [(90, 1, 4), (70, 4, 10), (150, 1, 90), (600, 4, 90)]
)
def test_non_wear_survives_nudges(minutes, nudges, degrees):
    diary = Diary().awake(30).off(minutes, nudges, degrees).awake(30)
    assert_spans(non_wear(epochs_of(diary, thermometer=minutes == 600)), diary.off_s, 1)


def test_time_off_the_body_that_runs_straight_into_a_night_is_told_by_its_quiet_or_its_cold():
    breathing = Diary().awake(60).off(120).asleep(420, noise_g=0.008).awake(60)
    alike = Diary().awake(60).off(120).asleep(420).awake(60)
    for diary, thermometer in ((breathing, False), (alike, True)):
        epochs = epochs_of(diary, thermometer)
        assert_spans(non_wear(epochs), diary.off_s, 1)
        assert_spans(nights_of(epochs), diary.nights_s, 5)


def test_a_sleeper_who_stirs_and_never_turns_over_is_not_absent():
    diary = Diary(2).awake(60).off(450, nudges=10, tilt_degrees=8).awake(60)
    assert_spans(nights_of(epochs_of(diary)), diary.off_s, 5)


def test_a_device_that_idles_through_the_night_still_shows_it():
    diary = Diary(2).awake(60).off(120).awake(5).asleep(450, poses_min=(20, 100), noise_g=0).awake(60)
    assert_spans(non_wear(epochs_of(diary)), diary.off_s, 1)
    assert_spans(nights_of(epochs_of(diary)), diary.nights_s, 5)


def test_a_warm_device_is_worn_however_still():
    diary = Diary().awake(60).asleep(180, poses_min=(200, 200)).awake(60)
    assert len(non_wear(epochs_of(diary))) == 1
    assert len(non_wear(epochs_of(diary, thermometer=True))) == 0


def test_a_nap_is_no_night_and_a_waking_does_not_split_one():
    diary = Diary().awake(120).asleep(130).awake(420).asleep(200).awake(30).asleep(220).awake(60)
    epochs = epochs_of(diary)
    assert_spans(nights_of(epochs), [diary.nights_s[1][0], diary.nights_s[2][1]], 5)
    assert np.diff(sleep(epochs, NO_SPANS).bouts_s).sum() / 60 == pytest.approx(130 + 420, abs=15)


def test_a_stream_knows_sleep_and_non_wear_once_they_have_lasted():
    diary = Diary().awake(30).off(90, nudges=1).awake(30).asleep(90).asleep(200, poses_min=(70, 90)).awake(30)
    epochs = epochs_of(diary)
    off = LiveNonWear()(epochs.mean_g, epochs.spread_g, np.full(len(epochs.start_s), 5.0))
    asleep = LiveSleep()(epochs.start_s + 5, epochs.mean_g, epochs.spread_g) & (epochs.start_s > 140 * 60)
    assert_spans(epochs.start_s[off][[0, -1]], [90 * 60, 120 * 60], 1)
    assert_spans(epochs.start_s[asleep][[0, -1]], [172 * 60, 442 * 60], 2)


def live_off_s(epochs):
    return epochs.start_s[LiveNonWear()(epochs.mean_g, epochs.spread_g, np.full(len(epochs.start_s), 5.0))]


@pytest.mark.parametrize("noise_g", [0.004, 0.012, 0.015, 0.022])
def test_a_noisy_device_on_a_table_is_off_and_a_sleeper_who_wears_it_is_not(noise_g):
    diary = Diary(12.5).awake(30).off(480, noise_g=noise_g).awake(240).asleep(420, noise_g=noise_g).awake(30)
    epochs = epochs_of(diary)
    assert stillness_g(epochs) == pytest.approx(max(1.2 * 1.16 * noise_g, 0.013), rel=0.05)
    assert_spans(non_wear(epochs), diary.off_s, 1)
    assert_spans(nights_of(epochs), diary.nights_s, 5)
    assert_spans(live_off_s(epochs)[[0, -1]], [90 * 60, 510 * 60], 1)


@pytest.mark.parametrize("shakes", [9, 80])
def test_a_table_that_shakes_holds_no_sleeper(shakes):
    diary = Diary().awake(30).off(420, nudges=shakes, tilt_degrees=0).awake(30)
    epochs = epochs_of(diary)
    assert_spans(non_wear(epochs), diary.off_s, 1)
    assert_spans(live_off_s(epochs)[[0, -1]], diary.off_s[0] + np.array([3600, 0]), 2)
    assert not len(sleep(epochs, NO_SPANS).bouts_s)


def test_a_device_that_is_put_down_for_a_bath_takes_no_nap():
    assert not len(sleep(epochs_of(Diary().awake(60).off(45).awake(60)), NO_SPANS).bouts_s)


@pytest.mark.parametrize(("awake_min", "nights"), [(75, [(0, 1)]), (180, [(0, 0)])])
def test_a_night_survives_a_waking_of_under_two_hours(awake_min, nights):
    diary = Diary().awake(60).asleep(220).awake(awake_min).asleep(200).awake(60)
    found = sleep(epochs_of(diary), NO_SPANS)
    assert_spans(found.nights_s, [(diary.nights_s[a][0], diary.nights_s[b][1]) for a, b in nights], 10)
    assert np.diff(found.bouts_s).sum() / 60 == pytest.approx(420, abs=15)


@pytest.mark.parametrize("asleep", [False, True])
def test_no_night_lasts_for_days(asleep):
    diary = Diary(2).awake(30)
    diary = diary.asleep(55 * 60) if asleep else diary.off(55 * 60, nudges=3, noise_g=0.04)
    found = sleep(epochs_of(diary.awake(30)), NO_SPANS)
    assert (np.diff(found.nights_s) <= 16 * 3600).all()
    assert asleep or not len(found.bouts_s)


def test_a_gap_in_the_night_is_not_sleep():
    epochs = epochs_of(Diary().awake(60).asleep(480).awake(60))
    kept = (epochs.start_s < 200 * 60) | (epochs.start_s >= 260 * 60)
    found = sleep(Epochs._make(part[kept] for part in epochs), NO_SPANS)
    assert_spans(found.nights_s, [60 * 60, 540 * 60], 10)
    assert np.diff(found.bouts_s).sum() / 60 == pytest.approx(420, abs=15)


def test_the_rates_of_movement_are_exponential_moving_averages():
    counted = np.random.default_rng(0).random((3000, 3)) < 0.1
    means = [pd.DataFrame(counted).ewm(alpha=1 - np.exp(-5 / s)).mean() for s in SLEEP_RULE.memories_s]
    np.testing.assert_allclose(np.exp(past_rates(counted, SLEEP_RULE)) - 0.01, np.hstack(means), atol=4e-3)


def sphere(count, seed=0):
    directions = np.random.default_rng(seed).normal(size=(count, 3))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def test_calibration_undoes_a_known_error_despite_wrong_readings_and_a_long_rest():
    true_g = np.vstack([sphere(40), 1.1 * sphere(3, 1), np.tile([0, 0, 1], (5000, 1))])
    found = calibrate(true_g * GAIN + OFFSET_G + np.random.default_rng(0).normal(0, 3e-4, true_g.shape))
    assert found.applied and found.error_before_mg > 30 and found.error_after_mg < 1
    np.testing.assert_allclose(found.gain, 1 / GAIN, atol=2e-3)
    np.testing.assert_allclose(found.offset_g, -OFFSET_G / GAIN, atol=2e-3)


@pytest.mark.parametrize(
    ("still_g", "reason"),
    [
        (np.empty((0, 3)), "never still"),
        (1.03 * np.abs(sphere(50)), "too few directions"),
        (1.03 * np.repeat([[1, 1, 1], [-1, -1, -1]], 30, axis=0) / 3**0.5, "too few directions"),
        (sphere(50), "would not lower"),
        (sphere(200) * np.linspace(0.95, 1.15, 200)[:, None], "would leave an error"),
    ],
)
def test_calibration_says_why_it_is_not_applied(still_g, reason):
    found = calibrate(still_g)
    assert reason in found.reason and not found.applied
    assert found(still_g) is still_g


def test_a_windows_effort_and_spread_come_from_its_own_samples_however_they_arrive():
    values, starts = Diary(50).awake(1).true_g(), np.arange(0, 2751, 125)
    meter = WindowMeter(window_s=5, max_gap_s=1)
    found = []
    for rows, windows in ((slice(0, 1011), starts[:7]), (slice(1011, None), starts[7:])):
        meter.push(ACCELEROMETER.readings(Signal(np.arange(3000)[rows] / 50, values[rows])))
        found.append(meter(windows / 50))
    windows = np.stack([values[first : first + 250] for first in starts])
    _, spread_g, enmo_g = map(np.concatenate, zip(*found, strict=True))
    np.testing.assert_allclose(
        enmo_g, (np.linalg.norm(windows, axis=2) - 1).clip(min=0).mean(axis=1), atol=1e-5
    )
    np.testing.assert_allclose(spread_g, windows.std(axis=1).max(axis=1), atol=1e-4)


def test_readings_that_fit_no_sphere_are_not_shrunk_to_one_point():
    """As from several devices in one file. With no gain and an offset of 1 g, every reading is perfect."""
    rng = np.random.default_rng(0)
    directions = rng.normal([-1, 0, -0.5], 0.5, (300, 3))
    still_g = directions / np.linalg.norm(directions, axis=1, keepdims=True) * rng.uniform(0.9, 1.1, (300, 1))
    assert not calibrate(still_g).applied
