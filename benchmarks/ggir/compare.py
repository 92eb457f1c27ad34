"""Running both tools on a recording, and laying their figures side by side."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd

from benchmarks.ggir.days import ZONE
from benchmarks.predict import measured, run_har

FIGURES, SCRIPT = Path(__file__).with_name("figures.csv"), Path(__file__).with_name("run.R")
AS_GGIR = ("--timezone", ZONE, "--non-wear-method", "ggir", "--sleep-method", "vanhees2018")
DAY = "_0-24hr"
# har's columns, with GGIR's in part2_daysummary.csv.
DAILY = {
    "imputed_enmo_mg": f"mean_ENMO_mg{DAY}",
    "imputed_mvpa_minutes": f"MVPA_E5S_T100_ENMO{DAY}",
    "l5_mg": f"L5_ENMO_mg{DAY}",
    "m10_mg": f"M10_ENMO_mg{DAY}",
    "mvpa_minutes": f"MVPA_E5S_T100_ENMO{DAY}",
    "mvpa_bout_minutes": f"MVPA_E5S_B10M80%_T100_ENMO{DAY}",
    "intensity_gradient": f"ig_gradient_ENMO{DAY}",
    "m30_mg": f"p97.91667_ENMO_mg{DAY}",
    "band_inactive_minutes": f"[0,40)_ENMO_mg{DAY}",
    "band_light_minutes": f"[40,100)_ENMO_mg{DAY}",
    "band_moderate_minutes": f"[100,400)_ENMO_mg{DAY}",
    "band_vigorous_minutes": f"[400,8e+03)_ENMO_mg{DAY}",
}
RHYTHM = {"interdaily_stability_binary": "IS", "intradaily_variability_binary": "IV"}
NIGHTLY = ("night_sleep_minutes", "night_waso_minutes", "night_efficiency")


def rscript() -> str | None:
    return os.environ.get("RSCRIPT") or shutil.which("Rscript")


def run_ggir(
    path: Path, out: Path, first: int = 1, last: int = 4, calibration: Path | str = "retrieve"
) -> tuple[float, float]:
    """The seconds and the peak memory of some of its parts."""
    out.mkdir(exist_ok=True)
    return measured(
        str(rscript()), str(SCRIPT), str(path), str(out), ZONE, str(first), str(last), str(calibration)
    )


def run_ours(path: Path, out: Path) -> tuple[float, float]:
    return run_har("predict", "wrist", str(path), "-o", str(out), "--jobs", "1", *AS_GGIR)


def our_calibration(ggir_out: Path, our_out: Path, path: Path) -> Path:
    """Write it as GGIR reads one, which adds its offset before it scales."""
    table = pd.read_csv(ggir_out / "output_days/results/QC/data_quality_report.csv")
    ours = json.loads(next(our_out.glob("*/profile.json")).read_text(encoding="utf-8"))["calibration"]
    for axis, gain, offset_g in zip("xyz", ours["gain"], ours["offset_g"], strict=True):
        table[[f"scale.{axis}", f"offset.{axis}", f"temperature.offset.{axis}"]] = gain, offset_g / gain, 0.0
    table.to_csv(path, index=False)
    return path


def ggir_figures(out: Path) -> pd.Series:
    """By `date` and `measure`. A measure of the whole recording has no date."""
    results = out / "output_days/results"
    days = pd.read_csv(results / "part2_daysummary.csv", index_col="calendar_date")
    nights = pd.read_csv(results / "part4_nightsummary_sleep_cleaned.csv", index_col="calendar_date")
    table = pd.DataFrame({ours: days[theirs] for ours, theirs in DAILY.items()})
    table["night_sleep_minutes"] = 60 * nights["SleepDurationInSpt"]
    table["night_waso_minutes"] = 60 * nights["WASO"]
    table["night_efficiency"] = nights["SleepDurationInSpt"] / nights["SptDuration"]
    summary = pd.read_csv(results / "part2_summary.csv").iloc[0]
    whole = {ours: summary[theirs] for ours, theirs in RHYTHM.items()}
    whole["sleep_regularity"] = pd.read_csv(results / "part6_summary.csv").iloc[0]["SleepRegularityIndex2"]
    return _stacked(table, pd.Series(whole))


def our_figures(out: Path) -> pd.Series:
    days = pd.read_csv(out / "days.csv", index_col="date")
    whole = pd.read_csv(out / "cohort.csv").iloc[0][[*RHYTHM, "sleep_regularity"]]
    return _stacked(days[[*DAILY, *NIGHTLY]], whole)


def side_by_side(ggir_out: Path, alike_out: Path, our_out: Path) -> pd.DataFrame:
    """`alike` is GGIR with har's calibration. A `plain` day has 24 hours, which both tools take as worn."""
    table = pd.DataFrame(
        {"ggir": ggir_figures(ggir_out), "alike": ggir_figures(alike_out), "har": our_figures(our_out)}
    ).dropna(subset="ggir")
    theirs = pd.read_csv(ggir_out / "output_days/results/part2_daysummary.csv", index_col="calendar_date")
    ours = pd.read_csv(our_out / "days.csv", index_col="date")
    plain = (
        (theirs["N valid hours"] == 24) & (ours["part_not_worn_minutes"] == 0) & (ours["day_minutes"] == 1440)
    )
    table = table.reset_index()
    return table.assign(plain=table["date"].map(plain).ne(False)).round(3)


def _stacked(days: pd.DataFrame, whole: pd.Series) -> pd.Series:
    figures = pd.concat([days, whole.to_frame("").T]).rename_axis(index="date", columns="measure")
    return figures.astype(float).stack()
