"""A model as one ONNX file, which is written only once ONNX Runtime agrees with it."""

import json
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from har.errors import InputError, RunError, import_extra, warn
from har.files import atomic, check_writable
from har.recordings.orientation import with_up
from har.recordings.resampling import ORDER
from har.recordings.sensor import Sensor
from har.saved.conform import without_direction
from har.saved.forward import judged
from har.saved.model import SavedModel

OPSET = 18
OUTPUTS, UP_SUFFIX = ("probabilities", "unknown"), "_up"
LARGEST_BYTES = 2_000_000_000
C_SUFFIXES = (".c", ".cc", ".cpp", ".h")
# A file with such a name would be taken for another kind of model.
OTHER_FORMATS = (
    *(".tflite", ".lite", ".pb", ".h5", ".hdf5", ".keras", ".pt", ".pth", ".pt2", ".pte", ".ptl", ".ckpt"),
    *(".torchscript", ".safetensors", ".mlmodel", ".mlpackage", ".ort", ".engine", ".trt", ".gguf"),
    *(".pkl", ".pickle", ".joblib", ".pmml", ".xml", ".json", *C_SUFFIXES),
)
CHECKED_WINDOWS = 64
BATCH_SIZES = (CHECKED_WINDOWS, 2, 1)
TOLERANCE = 1e-3
# Rounding may move a window across a tree's threshold, or to another neighbour.
JUMPING_SHARE = 0.1


def export(model: SavedModel, path: Path) -> float:
    """Return the largest difference in a probability, between ONNX Runtime and har on made-up windows."""
    if path.suffix.lower() in OTHER_FORMATS:
        instead = f"and convert that file if you need {path.suffix}"
        if path.suffix.lower() in C_SUFFIXES:
            instead = "or write a folder of C with --to c --rate HZ"
        raise InputError(
            f"har writes ONNX, and {path.name} would be taken for another format. Choose a name such as "
            f"{path.stem}.onnx, {instead}."
        )
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    onnx, runtime, _ = (import_extra(name, "export") for name in ("onnx", "onnxruntime", "onnxscript"))
    runtime.disable_telemetry_events()
    if path.is_dir() or (path.exists() and path.suffix.lower() != ".onnx"):
        raise InputError(f"{path} exists, and is no .onnx file. Choose a name such as model.onnx.")
    check_writable(path, beside=True)
    if sum(x.nbytes for x in model.pipeline.state_dict().values()) > LARGEST_BYTES:
        raise InputError(
            "The model is over 2 GB, which one ONNX file cannot hold. Use a network, or fewer windows."
        )
    for caution in model.training.cautions:
        warn(caution)
    random = np.random.default_rng(0)
    windows = {name: _made_up(sensor, random) for name, sensor in model.sensors.items()}
    graph = _graph(model, windows)
    for name in model.oriented:
        # An input with a value in the file is optional.
        graph.graph.initializer.append(
            onnx.numpy_helper.from_array(np.zeros(3, np.float32), name + UP_SUFFIX)
        )
    onnx.helper.set_model_props(graph, _metadata(model))
    content = graph.SerializeToString()
    difference = _difference(runtime, content, model, windows)
    with atomic(path) as draft:
        draft.write_bytes(content)
    return difference


def caller_steps(model: SavedModel) -> Iterator[str]:
    """What happens to a recording before it is a window, and so is not in the file."""
    steps = model.preprocessing
    for name, sensor in model.sensors.items():
        if sensor.frame:
            pick = (
                "the mean frame of each" if steps.frame_selection == "average" else "the middle frame of each"
            )
            yield (
                f"Take {pick} 1/{sensor.rate_hz:g} s of {name}, at {sensor.frame[0]} by {sensor.frame[1]} "
                "(shrink by area means). Its pixels are the channels, row by row."
            )
        else:
            in_g = any(accelerometer.is_in_g for accelerometer in model.accelerometers([name]).values())
            unit = "acceleration in g, and all else in" if in_g else "values in"
            yield f"Order {name} as {', '.join(sensor.channels)}, with {unit} the training data's units."
            yield f"Resample {name} to {sensor.rate_hz:g} Hz, with an anti-aliasing filter if it is faster."
            if steps.lowpass_hz:
                yield (
                    f"Filter all of {name}'s recording before cutting it: a Butterworth low-pass of order "
                    f"{ORDER} at {steps.lowpass_hz:g} Hz, forwards only."
                )
        if name in steps.peak_scaled:
            yield f"Divide {name} by its whole recording's maximum."
        yield f"Give the input '{name}' as float32 (batch, {sensor.width}, {sensor.samples})."
        if name in model.oriented:
            yield (
                f"Give the optional input '{name}{UP_SUFFIX}' as float32 (3): the mean of x, y and z "
                f"while this wearer walks, scaled to length 1. It may be left out. {without_direction(model)}"
            )
    yield f"Cut windows of {steps.window_s:g} s that span no gap, one every {steps.step_s:g} s."
    if steps.pad:
        yield "Fill a window from a shorter recording by holding its last sample."
    how = " (har uses a hidden Markov model)" if model.defaults.smoothing == "hmm" else ""
    yield f"Calibrate, smooth labels{how}, find non-wear and sleep, and count steps, if those are wanted."
    if model.pipeline.none_of_them:
        yield (
            "The output 'unknown' is the chance of an activity that is none of the classes. Mark a window as "
            "unknown where it exceeds (1 - unknown) times the largest probability."
        )
    elif model.defaults.unknown:
        yield "Expect one of the classes for every window: the file does not mark unknown activity."


def _metadata(model: SavedModel) -> dict[str, str]:
    """`rate_hz` is the first sensor's; `sensors` has them all."""
    sensors = {
        name: {
            "channels": sensor.channels,
            "frame": sensor.frame,
            "rate_hz": sensor.rate_hz,
            "samples": sensor.samples,
        }
        for name, sensor in model.sensors.items()
    }
    content = {
        "classes": model.classes,
        "rate_hz": next(iter(model.sensors.values())).rate_hz,
        "window_s": model.preprocessing.window_s,
        "step_s": model.preprocessing.step_s,
        "lowpass_hz": model.preprocessing.lowpass_hz,
        "sensors": sensors,
        "caller_steps": list(caller_steps(model)),
        "simulated": model.training.simulated,
        "quick": model.training.quick,
        "version": model.version,
    }
    return {key: json.dumps(value) for key, value in content.items()}


def _made_up(sensor: Sensor, random: np.random.Generator) -> np.ndarray:
    """From perfectly still to vigorous, in any posture."""
    shape = (CHECKED_WINDOWS, sensor.width, 1)
    time_s = np.arange(sensor.samples) / sensor.rate_hz
    rhythm = np.sin(
        2 * np.pi * random.uniform(0.3, 3, (CHECKED_WINDOWS, 1, 1)) * time_s + random.uniform(0, 7, shape)
    )
    movement = rhythm + 0.3 * random.normal(size=rhythm.shape)
    values = random.normal(0, 0.58, shape) + np.geomspace(0.01, 1, CHECKED_WINDOWS)[:, None, None] * movement
    values[0] = values[0, :, :1]
    return (np.abs(values) if sensor.frame else values).astype(np.float32)


class _ByPosition(nn.Module):
    def __init__(self, model: SavedModel) -> None:
        super().__init__()
        self.pipeline, self.oriented = model.pipeline, model.oriented

    def forward(self, windows: list[Tensor], ups: list[Tensor]) -> list[Tensor]:
        inputs = dict(zip(self.pipeline.sensors, windows, strict=True))
        for name, up in zip(self.oriented, ups, strict=True):
            inputs[name] = torch.cat([inputs[name], up[:, None].expand_as(inputs[name][:, :3])], 1)
        encoding = self.pipeline.encode(inputs)
        shares = self.pipeline.first_head(encoding)
        return [shares, self.pipeline.unknown(encoding, shares)] if self.pipeline.none_of_them else [shares]


def _graph(model: SavedModel, windows: dict[str, np.ndarray]) -> Any:
    from onnx_ir import Shape
    from onnx_ir.passes.common import ClearMetadataAndDocStringPass, NameFixPass
    from onnxscript import optimizer

    examples = [torch.from_numpy(x[:3]) for x in windows.values()]
    batch = torch.export.Dim("batch", min=1)
    try:
        with _quiet(), torch.no_grad():
            program = torch.onnx.export(
                _ByPosition(model).eval(),
                (examples, [torch.tensor([0.6, 0.8, 0]) for _ in model.oriented]),
                dynamic_shapes=([{0: batch}] * len(examples), [{} for _ in model.oriented]),
                opset_version=OPSET,
                verbose=False,
                # Its rewriting takes a tiny constant for zero, and a still window then divides by that.
                optimize=False,
            )
    except torch.onnx.OnnxExporterError as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise RunError(f"PyTorch cannot export this model to ONNX: {cause}") from error
    assert program is not None
    optimizer.fold_constants(program.model)
    optimizer.remove_unused_nodes(program.model)
    graph = program.model.graph
    for value, name in zip(
        graph.inputs, [*windows, *(name + UP_SUFFIX for name in model.oriented)], strict=True
    ):
        value.name = name
    for value in (*graph.inputs[: len(windows)], *graph.outputs):
        assert value.shape is not None
        value.shape = Shape(["batch", *value.shape[1:]])
    for value, name in zip(graph.outputs, OUTPUTS, strict=False):
        value.name = f"{name}_" if name in windows else name
    # A sensor may be named as some inner value is. The exporter's notes hold this machine's paths.
    NameFixPass()(program.model)
    ClearMetadataAndDocStringPass()(program.model)
    return program.model_proto


@contextmanager
def _quiet() -> Iterator[None]:
    """The exporter warns of its own internals, which no user can act on."""
    level = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(level)


def _difference(runtime: Any, content: bytes, model: SavedModel, windows: dict[str, np.ndarray]) -> float:
    """A runtime may take another path for a small batch, so each size is judged by itself."""
    options, largest = runtime.SessionOptions(), 0.0
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    for size in BATCH_SIZES:
        # Single windows are given no direction, which checks that it is optional.
        ups = {name: np.array([0.6, 0, 0.8], np.float32) for name in model.oriented if size > 1}
        feeds = [
            {name: x[first : first + size] for name, x in windows.items()}
            | {name + UP_SUFFIX: up for name, up in ups.items()}
            for first in range(0, CHECKED_WINDOWS, size)
        ]
        try:
            session = runtime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
            found = np.concatenate([np.column_stack(session.run(None, feed)) for feed in feeds])
        except Exception as error:  # Its errors have no common class.
            raise RunError(
                f"ONNX Runtime cannot run the exported model, so nothing was written: {error}"
            ) from error
        oriented = windows | {name: with_up(windows[name], up) for name, up in ups.items()}
        own = judged(model, oriented, np.full(CHECKED_WINDOWS, np.nan), with_novelty=False)
        expected = np.column_stack([own.probabilities, own.unknown])[:, : found.shape[1]]
        differences = np.abs(found - expected).max(axis=1)
        if not np.isfinite(differences).all() or np.mean(differences > TOLERANCE) > JUMPING_SHARE:
            raise RunError(
                f"In batches of {size}, ONNX Runtime differs from har by up to {differences.max():.2g}, so "
                "nothing was written."
            )
        largest = max(largest, float(differences.max()))
    return largest
