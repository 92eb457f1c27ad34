"""Building exported C for a Cortex-M4, and running it in QEMU."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
GCC, SIZE, QEMU = "arm-none-eabi-gcc", "arm-none-eabi-size", "qemu-system-arm"
PACKAGES = "gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm"
COMPILE = (
    *(GCC, "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-std=c99", "-Os"),
    *("-Wall", "-Wextra", "-Werror", "-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections"),
    f"-T{HERE / 'board.ld'}",
)
EMULATE = (
    *(QEMU, "-machine", "mps2-an386", "-display", "none", "-monitor", "none", "-serial", "none"),
    *("-nic", "none", "-semihosting", "-icount", "shift=0", "-kernel"),
)
RESULT = np.dtype([("start_s", "f8"), ("label", "i4"), ("confidence", "f4"), ("steps", "i4")], align=True)


class Sizes(NamedTuple):
    """In bytes, of the model with all that it takes from the libraries. `static` is their own RAM."""

    flash: int
    static: int


class Run(NamedTuple):
    """`longest_call` is in instructions, and `stack` and `state` are in bytes."""

    rows: pd.DataFrame
    instructions: float
    longest_call: float
    stack: int
    state: int


def is_installed() -> bool:
    return all(map(shutil.which, (GCC, SIZE, QEMU)))


def sizes_of(folder: Path) -> Sizes:
    kept = [f"-Wl,-u,{name}" for name in ("har_init", "har_reset", "har_label_name")]
    with tempfile.TemporaryDirectory() as scratch:
        _run(
            [*COMPILE, "-Wl,-e,har_push", *kept, folder.resolve() / "har_model.c", "-lm", "-o", "alone"],
            scratch,
        )
        text, data, bss = map(int, _run([SIZE, "alone"], scratch).splitlines()[1].split()[:3])
    return Sizes(text + data, data + bss)


def emulated(folder: Path, samples: np.ndarray) -> Run:
    folder = folder.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        sources = [HERE / "board.c", folder / "har_model.c"]
        _run([*COMPILE, "-Wl,-e,start", f"-I{folder}", *sources, "-lm", "-o", "board"], scratch)
        samples.astype("<f4").tofile(Path(scratch, "samples.bin"))
        _run([*EMULATE, "board"], scratch)
        rows = pd.DataFrame(np.fromfile(Path(scratch, "results.bin"), RESULT))
        figures = np.fromfile(Path(scratch, "figures.bin"), "<u8").tolist()
    loop_instructions, loop_ticks, ticks, most_ticks, stack, state = figures
    each = loop_instructions / loop_ticks
    return Run(rows, ticks * each, most_ticks * each, stack, state)


def _run(command: Sequence[str | Path], folder: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=3600, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed with the code {done.returncode}: {done.stderr}")
    return done.stdout
