"""`python -m benchmarks.ggir` runs both tools, and writes the figures and the manual's table."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks.ggir.compare import FIGURES, our_calibration, rscript, run_ggir, run_ours, side_by_side
from benchmarks.ggir.days import CASES, Case, write
from benchmarks.ggir.table import PAGE, TABLE, table


def compared(case: Case, folder: Path) -> pd.DataFrame:
    path, theirs, ours = (
        folder / f"{case.name}.bin",
        folder / f"{case.name}-ggir",
        folder / f"{case.name}-har",
    )
    if not path.exists():
        # In a process of its own, since on Linux a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write, case, folder).result()
    is_fresh = not (theirs.exists() or ours.exists())
    (ggir_s, ggir_gb), (har_s, har_gb) = run_ggir(path, theirs), run_ours(path, ours)
    if is_fresh:
        print(
            f"{case.name}: GGIR {ggir_s:.0f} s, {ggir_gb:.2f} GB; har {har_s:.1f} s, {har_gb:.2f} GB; ratio "
            f"{ggir_s / har_s:.1f}",
            flush=True,
        )
    run_ggir(path, theirs, 5, 6)
    alike = folder / f"{case.name}-alike"
    run_ggir(path, alike, 1, 6, our_calibration(theirs, ours, folder / f"{case.name}-calibration.csv"))
    return side_by_side(theirs, alike, ours).assign(recording=case.name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.ggir", description=__doc__)
    parser.add_argument(
        "--work", type=Path, help="keep the recordings and both tools' results here, to resume"
    )
    work = parser.parse_args().work
    if not rscript():
        parser.error("this needs R with GGIR. Put Rscript on the PATH, or name it in $RSCRIPT")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := work or Path(scratch)).mkdir(parents=True, exist_ok=True)
        pd.concat(compared(case, folder) for case in CASES).to_csv(FIGURES, index=False)
    PAGE.write_text(TABLE.sub(lambda _: table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8")
