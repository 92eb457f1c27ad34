"""`python -m benchmarks [NAME...]`, on a machine that is doing nothing else. Prints a Markdown table."""

import argparse
import importlib
import os
import tempfile
from pathlib import Path

from benchmarks.training import WORK

OTHERS = (
    "default",
    "store",
    "small_files",
    "readers",
    "startup",
    "scaling",
    "report",
    "predict",
    "cohort",
    "exercises",
    "review",
)

parser = argparse.ArgumentParser("python -m benchmarks")
parser.add_argument("names", nargs="*", help=f"from {', '.join((*WORK, *OTHERS))}; default: all")
names = parser.parse_args().names or (*WORK, *OTHERS)
if unknown := set(names) - {*WORK, *OTHERS}:
    parser.error(f"there is no benchmark {unknown.pop()}")

print("| Work | Baseline (s) | har (s) | Ratio | Note |\n|---|---|---|---|---|", flush=True)
for name in names:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HAR_CACHE"] = str(Path(scratch, "cache"))
        module = importlib.import_module(f"benchmarks.{'training' if name in WORK else name}")
        for row in module.measure(Path(scratch), *([name] if name in WORK else [])):
            figures = [f"{row[key]:.3g}" if row.get(key) else "" for key in ("baseline_s", "har_s", "ratio")]
            print("|", " | ".join([row["work"], *figures, row["note"]]), "|", flush=True)
