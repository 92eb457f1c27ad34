import numpy as np
import pytest
import torch
from scipy import fft, signal, stats
from sklearn.preprocessing import StandardScaler

from har.components import catalogue
from har.errors import InputError
from har.features.feature import Feature
from har.features.representation import Representation
from har.recordings.recording import ACCELEROMETER, GYROSCOPE
from har.recordings.sensor import Sensor
from tests.toy import MAT

SENSOR = Sensor(ACCELEROMETER, 500, 100.0)
SENSORS = [
    SENSOR,
    Sensor(ACCELEROMETER + GYROSCOPE, 200, 50.0),
    Sensor(("m",), 31, 10.0),
    MAT,
    Sensor(("a",), 1, 1.0),
]
NAMES = list(catalogue("har.features", Feature))


def noise(sensor=SENSOR, windows=4):
    return np.random.default_rng(0).normal(0.3, 1, (windows, sensor.width, sensor.samples)).astype(np.float32)


def extract(name, windows, sensor=SENSOR, **settings):
    representation = Representation({"s": sensor}, {"name": name, **settings})
    return representation.extract({"s": torch.as_tensor(windows, dtype=torch.float32)})["s"].numpy()


def with_magnitude(windows):
    return np.concatenate([windows, np.linalg.norm(windows, axis=1, keepdims=True)], axis=1).astype(float)


def test_dct_is_scipys():
    expected = np.abs(fft.dct(with_magnitude(noise()), norm="ortho"))[..., :80]
    np.testing.assert_allclose(extract("dct", noise()), expected.reshape(4, -1), atol=1e-4)


def test_gravity_finds_the_vertical_and_the_level_movement_however_the_device_is_turned():
    bounce, sway = np.sin(np.arange(500) * np.pi / 25) * [[0.3], [0.1]]
    upright = np.stack([sway, 0 * sway, 1 + bounce])
    turned = stats.ortho_group.rvs(3, 4, random_state=0) @ upright
    expected = np.concatenate([turned, np.tile([1 + bounce, np.abs(sway)], (4, 1, 1))], axis=1)
    np.testing.assert_allclose(extract("gravity", turned), expected, atol=1e-5)


def test_fft_is_scipys():
    expected = np.abs(fft.rfft(with_magnitude(noise())))[..., :48]
    np.testing.assert_allclose(extract("fft", noise(), coefficients=48), expected.reshape(4, -1), atol=1e-3)


def test_the_dct_of_each_second_is_scipys():
    seconds = noise().reshape(4, 3, 5, 100).transpose(0, 2, 1, 3)
    expected = np.abs(fft.dct(seconds, norm="ortho"))[..., :60]
    np.testing.assert_allclose(extract("dct_seconds", noise()), expected, atol=1e-4)


def test_the_published_spectrogram_is_every_second_bin_of_scipys():
    sensor = Sensor(ACCELEROMETER, 900, 90.0)
    taper = signal.windows.kaiser(128, 18)
    _, _, spectrum = signal.spectrogram(
        noise(sensor).astype(float),
        window=taper,
        noverlap=64,
        detrend=False,
        scaling="spectrum",
        mode="magnitude",
    )
    found = extract("spectrogram", noise(sensor), sensor)
    assert found.shape == (4, 3, 13, 13)
    np.testing.assert_allclose(np.exp(found / 2), spectrum[:, :, :26:2] * taper.sum(), atol=2e-3)


def test_time_statistics_are_numpys_and_scipys():
    x = with_magnitude(noise())
    centred = x - x.mean(-1, keepdims=True)
    expected = [
        x.mean(-1),
        x.std(-1),
        stats.iqr(x, axis=-1),
        (centred[..., 1:] * centred[..., :-1]).sum(-1) / (centred**2).sum(-1),
        *np.percentile(x, [10, 25, 50, 75, 90], axis=-1),
        np.ptp(x, axis=-1),
        (x**2).mean(-1),
        stats.skew(x, axis=-1),
        stats.kurtosis(x, axis=-1),
        np.log((x**2).sum(-1)),
        np.count_nonzero(np.diff(np.sign(x)), axis=-1),
        np.sqrt((x**2).mean(-1)),
    ]
    np.testing.assert_allclose(extract("time", noise()), np.stack(expected, -1).reshape(4, -1), atol=1e-4)


def test_spectral_statistics_are_numpys():
    spectrum, hz = np.abs(np.fft.rfft(with_magnitude(noise()))), np.fft.rfftfreq(500, 0.01)
    expected = [
        hz[1:][spectrum[..., 1:].argmax(-1)],
        (spectrum * hz).sum(-1) / spectrum.sum(-1),
        *(statistic(spectrum, axis=-1) for statistic in (np.max, np.mean, np.median, np.std)),
    ]
    np.testing.assert_allclose(extract("freq", noise()), np.stack(expected, -1).reshape(4, -1), rtol=1e-4)


def test_motion13_follows_the_dissertations_equations():
    x = noise().astype(float)

    def angles(v):
        return np.arctan2(v, np.sqrt((v**2).sum(1, keepdims=True) - v**2))

    crossings = np.count_nonzero(np.diff(np.sign(x - x.mean(-1, keepdims=True))), axis=-1) / 499
    norm = np.linalg.norm(x.mean(-1), axis=1, keepdims=True)
    expected = np.hstack([x.mean(-1), x.var(-1), crossings, angles(x[..., -1]) - angles(x[..., 0]), norm])
    assert expected.shape == (4, 13)
    np.testing.assert_allclose(extract("motion13", x), expected, atol=1e-4)


def test_rich_holds_numpys_statistics_and_the_rhythm_of_a_known_signal():
    x = 0.1 * noise(windows=1).astype(float)
    x[0, 0] += 1 + np.sin(2 * np.pi * 2 * np.arange(500) / 100)
    hz, power = signal.periodogram(x[0, 0], 100, signal.windows.hann(502)[1:-1], scaling="spectrum")
    band = power[(hz > 1.85) & (hz < 2.45)].sum() / 2 * (250.5 / 500) ** 2
    expected = [
        *np.percentile(x[0, 1], [10, 50, 90]),
        np.linalg.norm(x[0], axis=0).mean(),
        np.corrcoef(x[0])[0, 2],
        np.arcsinh(stats.skew(x[0, 2])),
        np.log(np.sqrt(band) + 1e-4),
        np.log(2),
    ]
    found = extract("rich", x)[0]
    assert len(found) > 250
    assert [np.abs(found - value).min() < 2e-5 for value in expected] == [True] * len(expected)


def test_rich_ordered_adds_the_mean_and_deviation_of_each_fifth():
    x = noise(windows=1).astype(float)
    fifths = x[0, 1].reshape(5, 100)
    expected = [*extract("rich", x)[0], *fifths.mean(1), *np.log(fifths.std(1) + 1e-3)]
    found = extract("rich_ordered", x)[0]
    assert all(np.abs(found - value).min() < 2e-5 for value in expected)


def test_rich_ordered_tells_a_change_of_posture_from_its_reverse():
    angle = np.linspace(0, np.pi / 2, 500)
    lying_down = np.stack([np.cos(angle), np.sin(angle), 0 * angle])
    both = np.stack([lying_down, lying_down[:, ::-1]])
    # Two of the axes change by about 1 g, which the first and the last fifth each show.
    apart = {
        name: (np.abs(np.diff(extract(name, both), axis=0)) > 0.7).sum() for name in NAMES if "rich" in name
    }
    assert apart["rich_ordered"] >= apart["rich"] + 4


def test_no_rich_statistic_of_a_short_window_is_only_rounding_error():
    sensor = Sensor(ACCELEROMETER, 40, 20.0)
    deviations = extract("rich", noise(sensor, 50), sensor).astype(float).std(axis=0)
    assert not ((deviations > 1e-12) & (deviations < 1e-5)).any()


def test_rich_holds_each_pixels_mean_and_deviation_whatever_the_persons_weight():
    frames = np.abs(noise(MAT))
    pixels = np.sqrt(frames) / np.sqrt(frames).mean(2).max(1)[:, None, None]
    found = extract("rich", frames, MAT)
    np.testing.assert_allclose(found[:, :24], pixels.mean(2), atol=1e-5)
    np.testing.assert_allclose(found[:, 42:66], pixels.std(2), atol=1e-5)
    np.testing.assert_allclose(extract("rich", 3 * frames, MAT)[:, :-1], found[:, :-1], atol=1e-5)


def test_rich_averages_a_large_frame_down():
    small, large = Sensor((), 5, 1.0, (16, 8)), Sensor((), 5, 1.0, (32, 16))
    frames = np.abs(noise(small))
    doubled = frames.reshape(-1, 16, 8, 5).repeat(2, 1).repeat(2, 2).reshape(len(frames), -1, 5)
    np.testing.assert_allclose(extract("rich", doubled, large), extract("rich", frames, small), atol=1e-5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("level", [0.0, -0.98, 3767.0])
def test_features_are_finite_on_a_constant_signal(name, level):
    for sensor in SENSORS[:2] if name.startswith("upright") else SENSORS:  # They need an accelerometer.
        assert np.isfinite(extract(name, np.full((2, sensor.width, sensor.samples), level), sensor)).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_windows_features_do_not_depend_on_its_neighbours(name):
    np.testing.assert_allclose(extract(name, noise())[:1], extract(name, noise()[:1]), rtol=1e-3, atol=1e-3)


def test_standardising_in_batches_is_scikit_learns():
    representation = Representation({"s": SENSOR}, {"name": "time"})
    features = representation.extract({"s": torch.from_numpy(noise(windows=30))})["s"]
    representation.fit({"s": batch} for batch in features.split(7))
    expected = StandardScaler().fit_transform(features.double().numpy())
    np.testing.assert_allclose(representation.scale({"s": features})["s"], expected, atol=1e-3)


def test_an_unknown_feature_gets_the_choices():
    with pytest.raises(InputError, match=r"features=dtc is unknown.*dct.*rich"):
        Representation({"s": SENSOR}, {"name": "dtc"})
