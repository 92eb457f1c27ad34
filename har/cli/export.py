"""`har export MODEL -o FILE.onnx`, and `har export MODEL --to c --rate HZ -o DIR`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from har.cli.flags import add_model_arguments, load_model
from har.errors import InputError
from har.text import printable

if TYPE_CHECKING:
    from har.saved.model import SavedModel


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="har export",
        description="Write one ONNX file, from a raw window to class probabilities, or C for a "
        "microcontroller, from samples to smoothed labels and steps.",
    )
    add_model_arguments(parser)
    parser.add_argument("--to", choices=("onnx", "c"), default="onnx", help="the format; default: onnx")
    parser.add_argument("--rate", type=float, metavar="HZ", help="for C, the device's sampling rate")
    parser.add_argument(
        "-o", "--out", type=Path, required=True, metavar="PATH", help="a .onnx file, or for C a new folder"
    )
    flags = parser.parse_args(argv)
    if flags.to == "c" and flags.rate is None:
        raise InputError("C is written for one sampling rate. Give the device's, such as --rate 50.")
    if flags.to == "onnx" and flags.rate is not None:
        raise InputError(
            "An ONNX file takes windows at the model's own rate. Leave --rate out, or add --to c."
        )
    model, out = load_model(flags), flags.out.expanduser()
    lines = _as_c(model, out, flags.rate) if flags.to == "c" else _as_onnx(model, out)
    print(*map(printable, lines), sep="\n")
    return 0


def _as_onnx(model: "SavedModel", out: Path) -> list[str]:
    from har.export.to_onnx import caller_steps, export

    difference = export(model, out)
    return [
        f"Wrote {out} ({out.stat().st_size / 1e6:.2g} MB).",
        f"ONNX Runtime gives har's probabilities to within {max(difference, 1e-7):.0e}.",
        f"Output: (batch, {len(model.classes)}) probabilities of {', '.join(model.classes)}.",
        "The caller must still:",
        *(f"  - {step}" for step in caller_steps(model)),
    ]


def _as_c(model: "SavedModel", out: Path, rate_hz: float) -> list[str]:
    from har.export.c.footprint import kilobytes
    from har.export.to_c import export

    bits, footprint, checked = export(model, out, rate_hz)
    return [
        f"Wrote har_model.h, har_model.c, example.c and README.md to {out}, for samples at {rate_hz:g} Hz.",
        f"On a Cortex-M4, allow {kilobytes(footprint.flash)} of flash and {kilobytes(footprint.ram)} of RAM. "
        f"The weights have {bits} bits.",
        checked,
        "Novelty, sleep and non-wear are not in it. README.md says how to use it.",
    ]
