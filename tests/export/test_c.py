"""`har export --to c`, as its users meet it."""

import csv
import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn

import har
from benchmarks.microcontroller.board import RESULT
from har.__main__ import main
from har.errors import InputError, RunError
from har.export.c import check
from har.export.c.weights import fewest_bits
from har.export.to_c import export
from har.recordings.sensor import Sensor
from har.saved.ready import versions
from har.signals.direction import is_walking
from tests.export.in_c import (
    SANITISED,
    STRICT,
    Library,
    assert_same_rows,
    day,
    exercises,
    needs_cc,
    ready,
    run,
    small,
    streamed,
    struct,
    trained,
    walk,
    with_defaults,
    write_source,
)
from tests.toy import MAT, WRIST, toy_windows
from tests.wearer import toy_model

FILES = ["README.md", "example.c", "har_model.c", "har_model.h"]


def built(folder, *flags):
    return check.build_example(["cc", *STRICT, *flags], folder, folder.with_name("example"))


def fed(program, text):
    done = subprocess.run([program], input=text.encode(), capture_output=True, timeout=600, check=False)
    return done.returncode, done.stdout.decode(), done.stderr.decode()


def unchecked(model, folder, monkeypatch):
    """Its files' text, by name. Without a compiler, an export is quick."""
    monkeypatch.setenv("CC", "no-such-compiler")
    export(model, folder, 50)
    return {name: (folder / name).read_text(encoding="utf-8") for name in FILES}


def lines_of(samples):
    return pd.DataFrame(samples).to_csv(index=False, header=False, lineterminator="\n")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c") / "wrist"
    assert main(["export", "wrist", "--to", "c", "--rate", "50", "-o", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def example(folder):
    return built(folder)


@needs_cc
def test_the_example_gives_the_streams_rows(folder, example):
    assert sorted(path.name for path in folder.iterdir()) == FILES
    expected = streamed(ready("wrist"), day(50), 50)
    assert {"unknown", "walking", "sedentary"} <= set(expected.predicted) and expected.steps.sum() > 100
    found = check.example_rows(example, day(50))
    assert list(found.columns) == ["start_s", "predicted", "confidence", "steps"]
    assert_same_rows(found, expected, tolerance=0.03)


@needs_cc
def test_it_ends_on_the_window_that_the_stream_ends_on(example):
    counts = set()
    for samples in range(364, 376):
        counts.add(count := len(streamed(ready("wrist"), walk(8, 50)[:samples], 50)))
        assert len(check.example_rows(example, walk(8, 50)[:samples])) == count
    assert counts == {1, 2}


@needs_cc
def test_missing_and_absurd_samples_are_bridged_or_make_a_gap(example):
    samples = day(50)
    samples[:3] = samples[1500:1549] = samples[2500:2550] = samples[4000:4700] = np.nan
    samples[3000:3005] = 16
    spoilt, spoils = samples.copy(), {1200: np.inf, 1800: -3e38, 5000: 32767}
    for at, value in spoils.items():
        spoilt[at, 1], samples[at] = value, np.nan
    expected = streamed(ready("wrist"), samples, 50)
    assert (np.diff(expected.start_s) > 3).sum() == 2
    assert_same_rows(check.example_rows(example, spoilt), expected, tolerance=0.03)
    assert "out of range: 805." in fed(example, lines_of(spoilt))[2]


@needs_cc
def test_a_reset_is_a_gap_that_keeps_the_direction_of_wear():
    model, samples, state, results = ready("thigh"), day(25), struct(), []
    c, rows = Library(model, 25), state.view(np.uint8)[: 2 * RESULT.itemsize].view(RESULT)
    state[:] = np.nan
    c("har_init", state)
    for at, sample in enumerate(samples):
        if at == 1480:
            results.append(rows[: c("har_reset", state, 333)].copy())
        results.append(rows[: c("har_push", state, sample)].copy())
    results.append(rows[: c("har_reset", state, 0)].copy())
    found = pd.DataFrame(np.concatenate(results))
    found["predicted"] = np.array([*model.classes, "unknown"])[found.label]
    found.loc[found.label < 0, "confidence"] = np.nan
    counted = np.arange(len(samples))
    assert_same_rows(found, streamed(model, samples, 25, (counted + 333 * (counted >= 1480)) / 25))


@needs_cc
def test_the_model_finds_the_direction_of_wear_where_no_stride_is_steady(example):
    samples = walk(40, 50)
    samples[:, 0] = 0
    assert not is_walking(samples[::4][:496].reshape(8, 62, 3).transpose(0, 2, 1), 12.5).any()
    postures = np.repeat([[0, 0.6, 0.8], [1, 0, 0]], 1500, axis=0)
    samples = np.concatenate([samples, postures], dtype=np.float32)
    expected = streamed(ready("wrist"), samples, 50)
    assert {"standing", "sedentary"} <= set(expected.predicted)
    assert_same_rows(check.example_rows(example, samples), expected, tolerance=0.03)


@needs_cc
def test_what_counts_as_rest_is_never_unknown(tmp_path):
    model = with_defaults(ready("wrist"), resting_g=10.0)
    (tmp_path / "c").mkdir()
    write_source(model, 50, tmp_path / "c")
    found = check.example_rows(built(tmp_path / "c"), day(50))
    assert "unknown" not in set(found.predicted)
    assert_same_rows(found, streamed(model, day(50), 50))


OWN_MODELS = {
    "daily": lambda: trained("model=daily", "oriented"),
    "resnet": lambda: trained("model=resnet", "gyroscope", lowpass_hz=4.0),
    "markov": lambda: with_defaults(small(overlap_s=0.0), smoothing="hmm", short_bouts=True, events=("run",)),
    "short steps": lambda: small(overlap_s=1.97),
}


@needs_cc
@pytest.mark.parametrize("name", OWN_MODELS)
def test_a_users_own_model_gives_its_streams_rows(name, tmp_path):
    model, samples = OWN_MODELS[name](), day(50)[500:5500]
    if name == "resnet":
        samples = exercises()[:5000]
    samples = np.where(np.isin(np.arange(5000) // 45, [20, 40, 41])[:, None], np.nan, samples)
    (tmp_path / "c").mkdir()
    write_source(model, 50, tmp_path / "c")
    assert_same_rows(check.example_rows(built(tmp_path / "c"), samples), streamed(model, samples, 50))


@needs_cc
def test_the_readmes_example_labels_a_walk(folder, tmp_path):
    (code,) = re.findall(r"```c\n(.*?)```", (folder / "README.md").read_text(encoding="utf-8"), re.S)
    assert len(code.splitlines()) == 10
    loop = 'while (scanf("%f,%f,%f", s, s + 1, s + 2) == 3) on_sample(s);'
    (tmp_path / "main.c").write_text(code + "int main(void) { float s[3]; start(); " + loop + " }\n")
    run("cc", "-std=c99", *STRICT, f"-I{folder}", "main.c", folder / "har_model.c", "-lm", cwd=tmp_path)
    last = fed(tmp_path / "a.out", lines_of(walk(30, 50, step_hz=2)))[1].splitlines()[-1]
    assert last == "walking, 5 steps"


@pytest.mark.skipif(not (shutil.which("c++") and shutil.which("nm")), reason="there is no C++ compiler")
def test_it_is_c_plus_plus_too_with_no_global_state_and_no_library_but_maths(folder, tmp_path):
    run("c++", *STRICT, "-x", "c++", "-c", folder / "har_model.c", folder / "example.c", cwd=tmp_path)
    symbols = [line.split()[-2:] for line in run("nm", tmp_path / "har_model.o").splitlines()]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    own = {name.lstrip("_") for kind, name in symbols if kind == "T"}
    assert own == {"har_init", "har_push", "har_reset", "har_label_name"}
    needed = {name for kind, name in symbols if kind == "U" and not name.startswith("_")}
    assert needed <= {"sqrtf", "logf", "expf", "asinhf", "rintf", "fabsf"}


@needs_cc
def test_fast_maths_which_would_let_a_nan_in_is_refused(folder):
    with pytest.raises(RunError, match="-fno-finite-math-only"):
        check.build_example(["cc", "-ffast-math"], folder, folder.with_name("fast"))


@needs_cc
def test_the_example_takes_a_table_as_windows_saves_it(example):
    text = lines_of(walk(12, 50))
    saved = "\ufeffx1, y1, z1\r\n" + text.replace(",", " , ").replace("\n", "\r\n") + "\r\n"
    code, rows, said = fed(example, saved)
    assert (code, rows, said) == fed(example, text.rstrip()) and len(rows.splitlines()) == 4 and not said
    assert "not in g" in fed(example, lines_of(9.81 * walk(12, 50)))[2]
    assert "needs 5 s" in fed(example, "0,0,1\n")[2]


@needs_cc
@pytest.mark.parametrize("line", ["0,1", "0.1,0,0,1", "0;0;1", "0,0,1g", "x,y,z", "0,0," + "1" * 2000])
def test_the_example_names_a_bad_line_and_keeps_the_rows_before_it(line, example):
    text = lines_of(walk(10, 50))
    code, rows, said = fed(example, f"{text}{line}\n{text}")
    assert code == 2 and "Line 501 is not 3 numbers" in said
    assert rows == fed(example, text)[1]


@needs_cc
def test_the_example_does_not_ignore_the_name_of_a_file(example):
    done = subprocess.run([example, "walk.csv"], input=b"", capture_output=True, timeout=600, check=False)
    assert done.returncode == 2 and b"< samples.csv" in done.stderr


@needs_cc
def test_names_stay_text(tmp_path):
    names = ('a "b",\\ */ ??/\nc', "=1+1 %s|<b>", "gå\N{RUNNER}0 {{ x }}")
    windows = replace(toy_windows(subjects=3), classes=names)
    model = toy_model(
        "model=dfnn", "model.hidden=[16]", "model.dropout=0", "optimizer.lr=0.1", windows=windows
    )
    model = replace(model, training=replace(model.training, data="*/ #error ??/\n\\"))
    export(model, tmp_path / "c", 20)
    samples = windows.read()["wrist"].transpose(0, 2, 1).reshape(-1, 3)
    printed = list(csv.DictReader(io.StringIO(fed(built(tmp_path / "c"), lines_of(samples))[1])))
    expected = streamed(model, samples, 20).predicted.replace({names[1]: "'" + names[1]})
    assert [row["predicted"] for row in printed] == list(expected) and expected.nunique() == 3
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "c/har_model.c"\n'
        "int main(void) { for (int i = -1; i < 4; i++) puts(har_label_name(i)); }\n"
    )
    run("cc", "-std=c99", *STRICT, "main.c", "-lm", cwd=tmp_path)
    assert run(tmp_path / "a.out") == "\n".join(["unknown", *names, "", ""])
    readme = (tmp_path / "c/README.md").read_text(encoding="utf-8")
    assert r"| =1+1 %s\|\<b\> |" in readme and "`steps` is always 0" in readme


def test_the_unit_of_a_gyroscope_is_named(tmp_path, monkeypatch):
    model = small("gyroscope")
    scales = {"wrist": {"gyro_x": model.training.scales["wrist"]["gyro_x"] | {"unit": "rad/s"}}}
    files = unchecked(replace(model, training=replace(model.training, scales=scales)), tmp_path, monkeypatch)
    for name in ("README.md", "har_model.h"):
        assert "The unit of gyro_x, gyro_y, gyro_z is rad/s." in files[name]


def test_the_readme_says_how_the_device_must_be_worn(tmp_path, monkeypatch):
    readme = unchecked(ready("back_exercises"), tmp_path, monkeypatch)["README.md"]
    assert "worn on the thigh" in readme and "x axis is taken to point along the limb" in readme
    assert "sitting" not in readme.lower() and "shorter than a window" not in readme


@needs_cc
def test_holding_the_last_sample_pads_as_the_readme_says(tmp_path, monkeypatch):
    model, samples = small(pad=True), walk(1.5, 50)
    assert "push that sample again" in unchecked(model, tmp_path / "c", monkeypatch)["README.md"]
    found = check.example_rows(built(tmp_path / "c"), np.pad(samples, ((0, 50), (0, 0)), "edge"))
    assert_same_rows(found, streamed(model, samples, 50))


def test_a_useless_cc_is_named_as_the_reason_that_nothing_was_checked(tmp_path, monkeypatch):
    assert "the compiler that CC names" in unchecked(small(), tmp_path, monkeypatch)["README.md"]


def test_without_a_compiler_it_says_that_nothing_was_checked(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    small().save(tmp_path / "model")
    (tmp_path / "c").mkdir()
    monkeypatch.chdir(tmp_path / "c")
    assert main(["export", "../model", "--to", "c", "--rate", "20", "-o", "."]) == 0
    assert "was not built or compared" in capsys.readouterr().out
    assert "was not built or compared" in (tmp_path / "c/README.md").read_text(encoding="utf-8")


@needs_cc
@pytest.mark.parametrize(
    "macro, fault", [("logf log2f", "label, confidence"), ("har_push 3", "failed on the C")]
)
def test_c_that_a_compiler_gets_wrong_is_not_written(macro, fault, tmp_path, monkeypatch):
    (tmp_path / "wrong.h").write_text(f"#include <math.h>\n#define {macro}\n")
    monkeypatch.setenv("CC", f"cc -include '{tmp_path}/wrong.h'")
    with pytest.raises(RunError, match=fault):
        export(ready("thigh"), tmp_path / "c", 25)
    assert not (tmp_path / "c").exists()


def test_weights_have_8_bits_unless_that_changes_labels():
    assert {fewest_bits(ready(name)) for name in ("wrist", "thigh")} == {8}
    model = toy_model("model=dfnn", "model.hidden=[16]", "model.dropout=0")
    with torch.no_grad():
        # The same for every class, so it changes no probability. It leaves 8 bits no room for the rest.
        model.pipeline.network.classifier.weight[:, 0] += 300
    assert fewest_bits(model) == 16


class WithGelu(har.Network):
    def __init__(self, shape, classes):
        super().__init__(nn.Sequential(nn.Flatten(), nn.GELU()), nn.Linear(shape.size, classes))


@pytest.mark.parametrize(
    "overrides, options, part, instead",
    [
        ("model=knn", {}, "the head knn", "model=daily"),
        ("model=dfnn heads=[svm]", {}, "the head svm", "heads=[softmax]"),
        ("model=lstm", {}, "the network Lstm", "resnet"),
        ("model=base/own", {"network": WithGelu}, "the layer GELU", "resnet"),
        ("model=dfnn features=fft", {}, "features=fft", "dfnn or cnn1d without features="),
        (
            "model=resnet",
            {"sensors": {"wrist": WRIST, "mat": MAT}},
            "several sensors",
            "data.sensors=[wrist]",
        ),
        ("model=knn", {"sensors": {"arm": Sensor(("a", "b"), 40, 20.0)}}, "the channels a, b", "[x,y,z]"),
    ],
)
def test_any_other_part_is_refused_by_name(overrides, options, part, instead, tmp_path):
    with pytest.raises(InputError) as refusal:
        export(toy_model(*overrides.split(), **options), tmp_path / "c", 50)
    assert part in str(refusal.value) and instead in str(refusal.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments, advice",
    [
        ("wrist --to c -o c", "such as --rate 50"),
        ("wrist --rate 50 -o c", "add --to c"),
        ("wrist -o model.c", "--to c --rate"),
        ("wrist --to c --rate 5 -o c", "Sample at 7.5 Hz or more"),
        *((f"wrist --to c --rate={rate} -o c", "samples per second") for rate in (0, -50, "nan", 1e6)),
        ("wrist --to c --rate 50 -o .", "new or empty folder"),
        ("wrist --to c --rate 50 -o example.c", "new or empty folder"),
        ("wrist --to c --rate 50 -o example.c/c", "cannot be written"),
    ],
)
def test_a_wrong_command_is_explained_and_loses_nothing(arguments, advice, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example.c").write_text("mine")
    assert main(["export", *arguments.split()]) == 2
    assert advice in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@needs_cc
@pytest.mark.slow
@pytest.mark.parametrize("version", [version for own in versions().values() for version in own])
def test_every_ready_model_is_served(version, tmp_path):
    assert "was built and run" in export(ready(version), tmp_path, 104).checked


@needs_cc
@pytest.mark.slow
@pytest.mark.parametrize("name", ["wrist", "thigh-1", "deep_resnet", "cnn1d", *OWN_MODELS])
def test_no_input_trips_the_sanitisers(name, tmp_path):
    others = {
        "deep_resnet": lambda: trained("model=deep_resnet", "odd"),
        "cnn1d": lambda: trained("model=cnn1d model.filters=[8,8] features=rich_ordered"),
    }
    model = (OWN_MODELS | others).get(name, lambda: ready(name))()
    (tmp_path / "c").mkdir()
    channels = write_source(model, 52, tmp_path / "c").values["CHANNELS"]
    random, usual = np.random.default_rng(0), day(52)[1000:4000]
    extremes = [np.zeros((600, 3)), random.choice([-1000, 1000], (600, 3)), random.normal(0, 1e-30, (600, 3))]
    riddled = np.where(np.arange(3000)[:, None] % 52 == 0, usual, np.nan)
    samples = np.concatenate([usual, *extremes, riddled, np.full((99, 3), np.inf), usual])
    found = check.example_rows(built(tmp_path / "c", "-O1", *SANITISED), np.tile(samples, channels // 3))
    assert found.confidence[found.predicted != "unknown"].between(0, 1).all()
    assert found.start_s.iloc[-1] > len(samples) / 52 - 10
