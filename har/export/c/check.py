"""Building the C, and comparing what it prints with `model.stream`."""

import io
import math
import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from har.charts.tables import inert
from har.errors import RunError, noted_warnings
from har.export.c.made_up import made_up_recording
from har.inference.stream import Stream
from har.saved.model import SavedModel

COMPILERS = ("cc", "gcc", "clang")
# A window near a threshold may fall the other way, and smoothing carries that to its neighbours.
LEAST_AGREEMENT = 0.95
TIED, CONFIDENCE_TOLERANCE = 0.02, 0.1
STEPS_TOLERANCE, FEW_STEPS = 0.02, 10


def find_compiler(scratch: Path) -> list[str] | None:
    """One whose programs run here, unlike a cross-compiler's. `$CC` names the only one to try."""
    named = os.environ.get("CC", "").strip()
    (scratch / "probe.c").write_text("#include <math.h>\nint main(void) { return 0; }\n")
    for command in [named] if named else COMPILERS:
        try:
            compiler = [command] if shutil.which(command) else shlex.split(command)
            _run([*compiler, scratch / "probe.c", "-lm", "-o", scratch / "probe"])
            _run([scratch / "probe"])
        except (OSError, ValueError, RunError):
            continue
        return compiler
    return None


def why_unchecked() -> str:
    if os.environ.get("CC", "").strip():
        why = (
            "the compiler that CC names builds no program that runs on this computer. Unset CC, or name "
            "another"
        )
    else:
        why = "no working compiler was found. Set CC to name one"
    return f"The C was not built or compared with har, since {why}."


def build_example(compiler: Sequence[str], folder: Path, program: Path) -> Path:
    _run([*compiler, "-std=c99", folder / "example.c", folder / "har_model.c", "-lm", "-o", program])
    return program


def example_rows(program: Path, samples: np.ndarray) -> pd.DataFrame:
    lines = io.BytesIO()
    np.savetxt(lines, samples, "%.9g", ",")
    printed = io.BytesIO(_run([program], lines.getvalue()))
    return pd.read_csv(printed, dtype={"predicted": str}, keep_default_na=False, na_values={"confidence": ""})


def stream_without_extras(model: SavedModel, rate_hz: float) -> Stream:
    """With no novelty, sleep or non-wear, which the C leaves out."""
    model = replace(model, defaults=replace(model.defaults, leniency=math.inf))
    rules = model.rules(non_wear_min=0, calibration=False, sleep=False)
    return Stream(model, list(model.sensors), rate_hz, None, rules)


def compare(model: SavedModel, rate_hz: float, program: Path) -> str:
    """A sentence on how well the example agrees with har. It is an error if that is not well enough."""
    samples = made_up_recording(model, rate_hz)
    # The signal is made up, so the stream's doubts of it mean nothing.
    with noted_warnings(show=False):
        stream = stream_without_extras(model, rate_hz)
        expected = pd.concat([stream.push(samples), stream.finish()], ignore_index=True)
    found = example_rows(program, samples)
    if len(found) != len(expected) or not np.allclose(found.start_s, expected.start_s, rtol=0, atol=1e-3):
        raise _differs(f"its {len(found)} windows are not har's {len(expected)}")
    labels = found.predicted.replace({inert(name): name for name in model.classes})
    same, tied = labels == expected.predicted, pd.Series(False, found.index)
    for name in model.classes:
        tied |= (labels == name) & (expected[f"p_{name}"] > expected.confidence - TIED)
    is_close = ~((found.confidence - expected.confidence).abs() > CONFIDENCE_TOLERANCE)
    # Where a tie went the other way, so did the steps. Elsewhere a remainder may be carried differently.
    counts_alike = same & ((found.steps - expected.steps).abs() <= 1)
    if (agreement := ((counts_alike | (tied & ~same)) & is_close).mean()) < LEAST_AGREEMENT:
        raise _differs(f"only {agreement:.0%} of its windows have har's label, confidence and steps")
    steps, expected_steps = found.steps[counts_alike].sum(), expected.steps[counts_alike].sum()
    if abs(steps - expected_steps) > STEPS_TOLERANCE * expected_steps + FEW_STEPS:
        raise _differs(f"it counts {steps} steps, where har counts {expected_steps}")
    return (
        f"The C was built and run on a made-up recording. It gave har's label for {same.sum()} of "
        f"{len(same)} windows, and counted {found.steps.sum():,} steps where har counts "
        f"{expected.steps.sum():,}."
    )


def _differs(how: str) -> RunError:
    return RunError(
        f"On a made-up recording the C differs from har: {how}. Nothing was written. Try another compiler "
        "with CC=NAME, or export the model to ONNX."
    )


def _run(command: Sequence[str | Path], given: bytes = b"") -> bytes:
    done = subprocess.run(command, input=given, capture_output=True, check=False)
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[:400]
        raise RunError(
            f"{Path(command[0]).name} failed on the C, with the code {done.returncode} ({said}). Nothing was "
            "written. Try another compiler with CC=NAME."
        )
    return done.stdout
