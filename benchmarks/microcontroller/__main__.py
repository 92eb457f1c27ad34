"""`python -m benchmarks.microcontroller [MODEL...]` prints the tables of docs/microcontrollers.md."""

import argparse
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import har
from benchmarks.microcontroller import board
from benchmarks.microcontroller.agreement import (
    evenly,
    figures_of,
    hours_of,
    sampled,
    side_by_side,
    stretches_of,
)
from har.export.c.check import build_example
from har.export.c.footprint import kilobytes
from har.export.to_c import export
from har.recordings.recording import Signal

RATES_HZ, EMULATED_HZ = (25, 50, 100), 50
COMPARED_HOURS, EMULATED_HOURS = 10, 1
STUDIES = {
    "wrist": {
        "SelfBACK": ("selfback_wrist", None),
        "SPHERE": ("sphere", None),
        "uLift": ("ulift", None),
        "Pebble": ("pebble", None),
    },
    "thigh": {
        "SelfBACK": ("selfback_thigh", None),
        "HARTH": ("harth", "thigh"),
        "HAR70+": ("har70", "thigh"),
    },
}
Studies = Mapping[str, Sequence[Signal]]


def agreement_rows(name: str, studies: Studies, scratch: Path) -> Iterator[list[str]]:
    model, programs = har.load(name), {}
    for rate_hz in RATES_HZ:
        folder = scratch / f"{name}-{rate_hz}"
        export(model, folder, rate_hz)
        programs[rate_hz] = build_example(["cc", "-O2"], folder, folder / "example")
    for study, stretches in studies.items():
        at_each = [
            figures_of(pd.concat(side_by_side(model, program, sampled(one, hz), hz) for one in stretches))
            for hz, program in programs.items()
        ]
        formats = {"familiar": ".1%", "all": ".1%", "steps": "+.2%"}
        cells = ["; ".join(format(own[key], spec) for own in at_each) for key, spec in formats.items()]
        yield [f"`{name}`", study, f"{hours_of(stretches):.1f}", *cells]


def cost_row(name: str, studies: Studies, scratch: Path) -> list[str]:
    folder = scratch / f"{name}-{EMULATED_HZ}"
    chosen = [one for stretches in studies.values() for one in evenly(stretches, EMULATED_HOURS)]
    runs = [board.emulated(folder, sampled(one, EMULATED_HZ)) for one in chosen]
    instructions = np.array([run.instructions for run in runs])
    seconds = np.array([one.time_s[-1] for one in chosen])
    sizes, stack = board.sizes_of(folder), max(run.stack for run in runs)
    return [
        f"`{name}`",
        kilobytes(sizes.flash),
        kilobytes(runs[0].state + sizes.static + stack),
        kilobytes(stack),
        f"{instructions.sum() / seconds.sum() / 1e6:.2f} million",
        f"{(instructions / seconds).max() / 1e6:.2f} million",
        f"{max(run.longest_call for run in runs) / 1e6:.2f} million",
    ]


def print_row(cells: Sequence[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.microcontroller")
    parser.add_argument("names", nargs="*", metavar="MODEL", help=f"from {', '.join(STUDIES)}; default: all")
    names = parser.parse_args().names or list(STUDIES)
    if unknown := set(names) - set(STUDIES):
        parser.error(f"there are no recordings for {unknown.pop()}")
    if not (board.is_installed() and shutil.which("cc")):
        parser.error(f"this needs Debian's gcc, {board.PACKAGES}")
    studies = {
        name: {
            study: evenly(list(stretches_of(*source)), COMPARED_HOURS)
            for study, source in STUDIES[name].items()
        }
        for name in names
    }
    with tempfile.TemporaryDirectory() as scratch:
        print_row(["Model", "Study", "Hours", "Same label, `novelty` up to 1", "Same label, all", "Steps"])
        print("|---|---|--:|--:|--:|--:|")
        for name in names:
            for row in agreement_rows(name, studies[name], Path(scratch)):
                print_row(row)
        print()
        work = ["Instructions a second", "In the busiest stretch", "Instructions in the longest call"]
        print_row(["Model", "Flash", "RAM", "Of which stack", *work])
        print("|---|--:|--:|--:|--:|--:|--:|")
        for name in names:
            print_row(cost_row(name, studies[name], Path(scratch)))


main()
