from dataclasses import replace
from pathlib import Path

import pytest
import torch
from torch import nn

from har.errors import InputError
from har.features.extraction import read
from har.models.encoding import encode, probabilities
from har.models.layers.stacks import Dropout
from har.models.networks.minirocket import Scale
from har.models.networks.transformer import Layer
from har.models.pipeline import Pipeline
from har.recordings.recording import ACCELEROMETER, GYROSCOPE
from har.recordings.sensor import Sensor
from har.training.fit import fit
from har.training.workplace import Workplace
from tests.toy import CLASSES, MAT, WRIST, settings, toy_windows

CONFIGS = Path(__file__).parents[2] / "conf/model"
MODELS = sorted(
    path.relative_to(CONFIGS).with_suffix("").as_posix()
    for path in CONFIGS.rglob("*.yaml")
    if path.parent.name != "base"
)
STANFORD = {"ankle": Sensor(ACCELEROMETER, 900, 90.0)}
SHAPES = {
    "one channel": Sensor(("magnitude",), 1152, 90.0),
    "short": Sensor(ACCELEROMETER + GYROSCOPE, 20, 20.0),
    "frames": Sensor((), 5, 1.0, (12, 16)),
}
BOTH = {"wrist": WRIST, "mat": MAT}


@pytest.mark.parametrize(
    ("overrides", "published"),
    [
        ("model=dfnn", 750_754),
        ("model=ae_dfnn", 2_796_617),
        ("model=cnn1d", 7_257_646),
        ("model=cnn2d features.one_channel=true", 1_674_632),
        ("model=lstm", 815_404 + 2_200),  # PyTorch's LSTM has a second bias.
    ],
)
def test_parameter_counts_are_the_dissertations(overrides, published):
    assert Pipeline(settings(*overrides.split()), STANFORD, "abcd").parameter_count == published


@pytest.mark.parametrize(
    ("model", "channels", "classes", "authors"),
    [
        ("tinyhar", 18, 12, 37_274),
        ("attend_discriminate", 6, 7, 371_785),
        ("inception_time", 1, 2, 420_450),
        ("inception_time", 6, 7, 491_527),
    ],
)
def test_the_baselines_have_as_many_parameters_as_their_authors_code_builds(
    model, channels, classes, authors
):
    sensors = {"s": Sensor(tuple(f"c{number}" for number in range(channels)), 168, 33.0)}
    assert Pipeline(settings(f"model={model}"), sensors, "abcdefghijkl"[:classes]).parameter_count == authors


def test_a_transformer_layer_is_pytorchs():
    ours, stock = (
        Layer(16, 4, 0),
        nn.TransformerEncoderLayer(16, 4, 32, 0, "gelu", batch_first=True, norm_first=True),
    )
    ours.inputs[1].weight, ours.inputs[1].bias = stock.self_attn.in_proj_weight, stock.self_attn.in_proj_bias
    ours.outputs[0], ours.dense[1], ours.dense[3] = stock.self_attn.out_proj, stock.linear1, stock.linear2
    tokens = torch.randn(3, 5, 16)
    torch.testing.assert_close(ours(tokens), stock(tokens))


@pytest.mark.parametrize("count", [1, 4, 12])
def test_resnet_stays_compact_with_any_number_of_sensors(count):
    sensors = {f"s{n}": MAT if n % 4 == 3 else STANFORD["ankle"] for n in range(count)}
    assert Pipeline(settings("model=resnet"), sensors, "abcdefghi").parameter_count < 300_000


@pytest.mark.parametrize(("sensors", "has_ridge"), [(BOTH, True), ({"mat": MAT}, False)])
def test_best_has_ridge_regression_only_with_a_motion_sensor(sensors, has_ridge):
    general = settings("model=best")
    tuned = replace(
        general, heads=["personal"], head={"personal": {"general": "ensemble", "settings": general.head}}
    )
    for recipe in (general, tuned):
        stored = Pipeline(recipe, sensors, CLASSES).state_dict()
        assert any(".ridge." in key for key in stored) == has_ridge
        assert any(".svm." in key for key in stored)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_learns_a_separable_problem(model, tmp_path):
    brief = [f"model={model}", "trainer.max_epochs=10", "batch_size=16"]
    given = settings(*brief)
    # The papers' own rates of learning need hundreds of epochs.
    faster = (
        "optimizer.lr=0.1"
        if given.optimizer["name"] == "sgd" and "published" in model
        else "optimizer.lr=0.002"
    )
    recipe = settings(*brief, "model.memory=32" if "memory" in given.model else faster)
    if recipe.model.get("autoencoder_epochs"):
        recipe = replace(recipe, model={**recipe.model, "autoencoder_epochs": 10})
    windows = toy_windows(subjects=5)
    test = windows[windows.subject == "004"]
    pipeline = fit(recipe, windows[windows.subject != "004"], None, Workplace(tmp_path)).pipeline
    stored = probabilities(pipeline.first_head, encode(pipeline, test))
    assert (stored.argmax(1) == test.label).mean() > 0.8
    torch.testing.assert_close(pipeline(read(test)), torch.from_numpy(stored), atol=1e-4, rtol=0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "model",
    [
        m
        for m in MODELS
        if not m.startswith(("mex_", "published/mex_", "selfback_cnn_", "daily", "exercises"))
    ],
)
def test_networks_take_any_window_shape(model, shape):
    sensor = SHAPES[shape]
    pipeline = Pipeline(settings(f"model={model}"), {"s": sensor}, CLASSES).eval()
    with torch.no_grad():
        encoding = pipeline.encode({"s": torch.randn(2, sensor.width, sensor.samples)})
    assert len(encoding.embedding) == 2
    assert encoding.embedding.isfinite().all()
    assert not pipeline.learns or encoding.logits.shape == (2, 3)


@pytest.mark.parametrize("model", ["resnet", "deep_resnet", "cnn1d", "cnn2d", "fusion", "selfback_cnn"])
def test_a_training_step_stays_on_the_pipelines_device(model):
    """Mixing a CPU tensor into one on the meta device fails, as it would on a GPU."""
    from har.data.augment import Distortion

    sensors = BOTH if model in ("resnet", "deep_resnet", "fusion") else {"wrist": WRIST}
    pipeline = Pipeline(settings(f"model={model}"), sensors, CLASSES).to("meta")
    distort = Distortion(sensors, rotation=5, scaling=0.1, jitter=0.1, time_warp=0.1, shift=0.1, mirror=0.1)
    windows = {name: torch.empty(4, s.width, s.samples, device="meta") for name, s in sensors.items()}
    pipeline.encode(distort(windows)).logits.sum().backward()
    assert {parameter.grad.device.type for parameter in pipeline.parameters()} == {"meta"}


@pytest.mark.parametrize(
    "choice", ["model.mode=early", "model.mode=mid", "model.mode=late", "model.mode=attention"]
)
def test_fusion_survives_a_missing_sensor(choice, tmp_path):
    recipe = settings(
        "model=fusion", choice, "trainer.max_epochs=12", "batch_size=16", "model.sensor_dropout=0.5"
    )
    windows = toy_windows(sensors=BOTH)
    pipeline = fit(recipe, windows, None, Workplace(tmp_path)).pipeline
    for sensor in BOTH:
        predicted = probabilities(pipeline.first_head, encode(pipeline, windows, without=[sensor])).argmax(1)
        assert (predicted == windows.label).mean() > 0.8


def test_the_published_2d_cnn_sees_each_pixels_frames_side_by_side():
    camera = {"camera": SHAPES["frames"]}
    network = Pipeline(settings("model=published/mex_cnn2d"), camera, CLASSES).network.eval()
    seen = []
    first = next(m for m in network.modules() if isinstance(m, nn.Conv2d))
    first.register_forward_pre_hook(lambda _, inputs: seen.extend(inputs))
    frames = torch.randn(2, 5, 12, 16)
    network(frames)
    assert seen[0].shape == (2, 1, 12, 80)
    for second in range(5):
        assert torch.equal(seen[0][:, 0, :, second::5], frames[:, second])


def test_attention_gives_a_missing_sensor_no_weight():
    pipeline = Pipeline(settings("model=fusion"), BOTH, CLASSES).eval()
    features = pipeline.representation({"mat": torch.randn(3, MAT.width, MAT.samples)})
    assert pipeline.network.attention(features).tolist() == [[0, 1]] * 3


def test_one_input_stacks_sensors_of_one_shape_and_otherwise_points_to_fusion():
    stacked = Pipeline(settings("model=cnn1d"), {"a": WRIST, "b": WRIST}, CLASSES)
    assert next(m for m in stacked.modules() if isinstance(m, nn.Conv2d)).in_channels == 6
    with pytest.raises(InputError, match="model=fusion"):
        Pipeline(settings("model=cnn1d"), BOTH, CLASSES)


@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
def test_dropout_drops_its_share_and_keeps_the_mean(layout):
    torch.manual_seed(0)
    dropped = Dropout(0.4)(torch.ones(50, 8, 1, 100).contiguous(memory_format=layout))
    assert (dropped == 0).float().mean() == pytest.approx(0.4, abs=0.01)
    assert dropped.mean() == pytest.approx(1, abs=0.02)
    assert (dropped == 0).float().mean((0, 2, 3)).std() < 0.02


def test_minirockets_features_are_shares_of_a_dilated_convolution_above_a_bias():
    torch.manual_seed(0)
    scale, series = Scale(channels=3, dilation=2, biases=2, index=0), torch.randn(5, 3, 60)
    scale.prime(series, first=1)
    above = (
        nn.functional.conv1d(series, scale.weights, dilation=2, padding=8)[:, :, None]
        > scale.biases[..., None]
    )
    shares = [above[:, ::2].float().mean(3), above[:, 1::2, :, 8:-8].float().mean(3)]
    torch.testing.assert_close(scale(series), torch.cat(shares, 1).flatten(1))
    assert not scale.weights.sum(2).any()


def test_minirocket_shares_its_features_among_unlike_sensors(tmp_path):
    windows = toy_windows(sensors=BOTH)
    pipeline = fit(
        settings("model=minirocket", "model.features=840"), windows, None, Workplace(tmp_path)
    ).pipeline
    embedding = encode(pipeline, windows, without=["wrist"]).embedding
    assert embedding.shape == (len(windows), 840)
    assert not embedding[:, :420].any()
    assert embedding[:, 420:].std(0).median() == pytest.approx(1, abs=0.1)
