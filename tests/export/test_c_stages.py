"""Each stage of the C beside its Python twin."""

from ctypes import c_float, c_long, c_longlong, c_ulong
from functools import cache

import numpy as np
import pytest
import torch
from scipy.signal import butter, sosfilt, sosfilt_zi
from torch import nn

import har
from benchmarks.microcontroller.board import RESULT
from har.export.c.made_up import made_up_windows
from har.inference.smoothing import moving_mean
from har.inference.timeline import Labeller
from har.recordings.orientation import with_up
from har.recordings.recording import ACCELEROMETER, Signal
from har.recordings.windowing import Cutter
from har.saved.forward import judged
from har.signals.direction import REMEMBERED_WALKS, Walks, is_walking
from har.signals.steps import StepMeter
from tests.export.in_c import (
    Library,
    day,
    exercises,
    floats,
    needs_cc,
    ready,
    small,
    struct,
    trained,
    with_defaults,
)
from tests.wearer import toy_model

pytestmark = needs_cc
UP = floats([0.6, 0, -0.8])
RESNETS = [("model=resnet", "gyroscope"), ("model=resnet model.kernel=5 model.widths=[16,8,12]", "odd")]


@cache
def wrist():
    return Library(ready("wrist"))


def cut(model, samples, rate_hz):
    signal = Signal(np.arange(len(samples)) / rate_hz, samples, ACCELEROMETER)
    cutter = Cutter(model.preprocessing, exact=False)
    (windows,) = cutter.push(dict.fromkeys(model.sensors, signal)).arrays.values()
    return windows


def real_windows(model):
    (sensor,) = model.sensors.values()
    thinned = exercises()[:: round(50 / sensor.rate_hz), : sensor.width]
    windows = np.lib.stride_tricks.sliding_window_view(thinned, sensor.samples, axis=0)
    return floats(windows[:: len(windows) // 40])


def inputs(model, windows):
    return {name: with_up(windows, UP) if model.oriented else windows for name in model.sensors}


@pytest.mark.parametrize("rate_hz", [12.5, 14, 25, 52, 100 / 3, 833])
def test_resampling_and_cutting(rate_hz):
    model = small(overlap_s=0.37)
    c, samples, found = Library(model, rate_hz), day(rate_hz)[round(55 * rate_hz) : round(75 * rate_hz)], []
    resampler, point = struct(), floats(np.zeros(3))
    cutter = np.zeros(
        1, np.dtype([("counts", "i8", 2), ("filled", "i4"), ("window", "f4", (3, 40))], align=True)
    )
    for index, sample in enumerate(samples):
        c("resampler_take" if index else "resampler_start", resampler, sample, c_long(1))
        while c("resampler_next", resampler, point):
            c("cutter_take", cutter, point)
            if c("cutter_is_full", cutter):
                found.append(cutter["window"][0].copy())
                c("cutter_advance", cutter)
    np.testing.assert_allclose(found, cut(model, samples, rate_hz), atol=3e-6)


def test_the_low_pass():
    c, state, points = Library(small(lowpass_hz=2.0)), struct(), floats(exercises()[:500, :3])
    sections = butter(4, 2.0, fs=20, output="sos")
    expected, _ = sosfilt(sections, points, axis=0, zi=sosfilt_zi(sections)[:, :, None] * points[0])
    c("lowpass_start", state, points[0])
    for point in points:
        c("lowpass", state, point)
    np.testing.assert_allclose(points, expected, atol=1e-5)


def test_the_spread_of_the_devices_own_samples():
    c, state, samples, found = wrist(), struct(), day(50)[:5000], []
    c("spread_start", state)
    for at, sample in enumerate(samples):
        c("spread_take", state, sample, c_longlong(at))
        if at == 125 * len(found) + 280:
            found.append(c("spread_of", state, c_longlong(len(found)), returns=c_float))
    expected = [samples[125 * number :][:250].std(axis=0, dtype=float).max() for number in range(38)]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_steady_walking():
    windows = floats(made_up_windows(ready("wrist"))["wrist"][:, :3])
    windows = np.concatenate([windows, real_windows(ready("wrist"))])
    expected, work = is_walking(windows, 12.5), struct()
    assert 0.05 < expected.mean() < 0.5
    assert np.mean([wrist()("is_walking", window, work) for window in windows] == expected) > 0.999


def test_the_direction_of_wear_follows_a_device_that_is_turned():
    random, count = np.random.default_rng(0), REMEMBERED_WALKS + 500
    worn = np.where(np.arange(count)[:, None] < 900, [0, 0.6, 0.8], [1, 0, 0])
    gravity = worn + random.normal(0, 0.15, (count, 3))
    gravity /= np.linalg.norm(gravity, axis=1, keepdims=True)
    start_s = np.cumsum(random.choice([2.5, 2.5, 60], count))
    c, walks, up, ups = wrist(), struct(), floats(np.zeros(3)), []
    for index, (at_s, vector) in enumerate(zip(start_s, gravity, strict=True)):
        c("remember_walk", walks, floats(np.repeat(vector, 62)), c_ulong(int(at_s)))
        if index < 6 or index % 20 == 0:
            kept = slice(max(index + 1 - REMEMBERED_WALKS, 0), index + 1)
            c("find_up", walks, up, struct())
            ups.append((up.copy(), Walks(start_s[kept], gravity[kept]).up(at_s)))
    found, expected = np.array(ups).transpose(1, 0, 2)
    assert not found[:2].any() and found[-1, 0] > 0.95
    errors = np.abs(found - expected).max(axis=1)
    assert np.median(errors) < 5e-4 and np.mean(errors < 0.01) > 0.95


@pytest.mark.parametrize(
    "features, sensor",
    [
        ("raw", "oriented"),
        ("gravity", "gyroscope"),
        ("upright", "plain"),
        ("upright_statistics", "oriented"),
        ("upright_rhythm features.reversible=true", "oriented"),
        ("upright_rhythm", "odd"),
        ("upright_rhythm +features.limb_axis=y", "plain"),
        ("rich", "oriented"),
        ("rich_ordered", "gyroscope"),
    ],
)
def test_features(features, sensor):
    model = trained(f"model=dfnn model.hidden=[4] model.dropout=0 features={features}", sensor)
    representation, windows = model.pipeline.representation, real_windows(model)
    windows[0] = windows[0, :, :1]
    (expected,) = representation.extract({"wrist": torch.tensor(inputs(model, windows)["wrist"])}).values()
    c, found, scaler = Library(model), [], representation.scalers[0]
    for window in windows:
        c("find_features", window, UP * bool(model.oriented), work := struct())
        found.append(work.view(np.float32)[: expected[0].numel()].reshape(expected[0].shape))
    unscaled = torch.tensor(np.array(found)) * scaler.deviation + scaler.mean
    # A peak or a crossing can jump, but not in the same feature of several windows.
    assert (~torch.isclose(unscaled, expected, rtol=2e-3, atol=2e-3)).sum(0).max() <= 1


@pytest.mark.parametrize("overrides, sensor", RESNETS)
def test_the_descriptors_of_resnet(overrides, sensor):
    model = trained(overrides, sensor)
    c, branch = Library(model), model.pipeline.network.branches[0]
    (series,) = model.pipeline.representation({"wrist": torch.tensor(real_windows(model))}).values()
    for function, twin in (("describe_patches", branch.patches), ("describe_window", branch.statistics)):
        expected = twin(series).numpy()
        found = floats(np.zeros_like(expected))
        for window, out in zip(floats(series.numpy()), found, strict=True):
            c(function, window, out, struct())
        np.testing.assert_allclose(found, expected, atol=1e-3)


class Mine(har.Network):
    def __init__(self, shape, classes):
        encoder = nn.Sequential(
            nn.BatchNorm1d(shape.channels),
            nn.Conv1d(shape.channels, 7, 4, padding="same"),
            nn.Tanh(),
            nn.AvgPool1d(3, 2),
            nn.Conv1d(7, 5, 3, stride=2, padding=4, bias=False),
            nn.MaxPool1d(2),
            nn.Flatten(),
            nn.Linear(30, 9),
            nn.Sigmoid(),
        )
        super().__init__(encoder, nn.Linear(9, classes))


class Pooled(har.Network):
    def __init__(self, shape, classes):
        layers = nn.Conv1d(shape.channels, 8, 9, stride=4), nn.ReLU(), nn.AdaptiveAvgPool1d(1), nn.Flatten()
        super().__init__(nn.Sequential(*layers), nn.Linear(8, classes))


def assert_same_probabilities(model, bits=16, tolerance=2e-3):
    windows, c, work = real_windows(model), Library(model, bits=bits), struct()
    shares = floats(np.zeros((len(windows), len(model.classes))))
    unknown = [
        c("classify", window, UP, out, work, returns=c_float)
        for window, out in zip(windows, shares, strict=True)
    ]
    expected = judged(model, inputs(model, windows), np.full(len(windows), np.nan), with_novelty=False)
    # The logarithm shows a fault even where a barely trained network gives every class the same.
    logs = np.log(expected.probabilities)
    np.testing.assert_allclose(np.log(shares), logs, atol=5 * tolerance * np.ptp(logs, axis=0).max())
    np.testing.assert_allclose(unknown, expected.unknown, atol=10 * tolerance)


@pytest.mark.parametrize(
    "overrides, sensor",
    [
        *RESNETS,
        ("model=deep_resnet", "odd"),
        ("model=dfnn model.norm=true", "plain"),
        ("model=ae_dfnn model.autoencoder_epochs=1", "plain"),
        ("model=cnn1d model.filters=[8,8]", "plain"),
        ("model=selfback_cnn_small model.hidden=[20]", "plain"),
        ("model=mex_cnn1d_raw model.hidden=[20] features=rich", "plain"),
    ],
)
def test_hars_networks(overrides, sensor):
    assert_same_probabilities(trained(overrides, sensor))


@pytest.mark.filterwarnings("ignore:Using padding='same'")
@pytest.mark.parametrize("network", [Mine, Pooled])
def test_a_users_own_layers(network):
    assert_same_probabilities(toy_model("model=base/own", network=network))


@pytest.mark.parametrize("name", ["thigh", "wrist-1"])
def test_the_ready_networks_in_8_bits(name):
    assert_same_probabilities(ready(name), bits=8, tolerance=5e-3)


def smoothed_in_c(c, raw, first):
    state, found = struct(), floats(np.zeros_like(raw))
    for row, is_first, out in zip(raw, first, found, strict=True):
        c("smooth", state, row, int(is_first), out)
    return found


def test_both_ways_of_smoothing():
    random, first = np.random.default_rng(0), np.arange(60) % 25 == 0
    raw = floats(random.dirichlet(np.full(7, 0.3), 60))
    markov = Labeller(ready("wrist"), ready("wrist").rules()).markov
    np.testing.assert_allclose(smoothed_in_c(wrist(), raw, first), markov.filtered(raw, first), atol=1e-5)
    raw = floats(random.dirichlet(np.ones(3), 60))
    expected = moving_mean(raw, np.cumsum(first), reach=10, live=True)
    np.testing.assert_allclose(smoothed_in_c(Library(small()), raw, first), expected, atol=1e-5)


def test_an_event_is_not_smoothed_away():
    c, state, results = Library(with_defaults(small(), events=("run",))), struct(), np.zeros(9, RESULT)
    raw = floats(0.1 + 0.7 * np.eye(3)[[0, 0, 0, 0, 2, 0, 0, 1, 0]])
    for index, row in enumerate(raw):
        c("choose_label", state, row, int(index == 0), results[index:])
    assert results["label"].tolist() == [0, 0, 0, 0, 2, 0, 0, 0, 0]


@pytest.mark.parametrize("short_bouts", [False, True])
@pytest.mark.parametrize("sensor, overlap_s", [("plain", 1.0), ("odd", 0.0), ("ready", 2.5)])
def test_cadence(sensor, overlap_s, short_bouts):
    model = ready("wrist") if sensor == "ready" else small(sensor, overlap_s=overlap_s)
    model, steps = with_defaults(model, short_bouts=short_bouts), model.preprocessing
    windows, c, state = cut(model, day(50), 50), Library(model), struct()
    stretch = np.arange(len(windows)) // 22
    meter = StepMeter(*steps.rates_hz.values(), steps.window_s, steps.step_s)
    expected = meter(windows, stretch)[short_bouts]
    found = [
        c("cadence_of", state, window, int(index % 22 == 0), struct(), returns=c_float)
        for index, window in enumerate(windows)
    ]
    assert np.mean(expected > 0) > 0.3
    assert np.isclose(found, expected, atol=0.01).mean() > 0.98
