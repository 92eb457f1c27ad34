"""`har review` on a simulated week, in Chromium, beside `har predict` on the same file."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.cohort import MODEL, written
from benchmarks.predict import run_har
from tests.week import week

# From the key to the frame after the one that shows the server's answer.
ANSWER_MS = """async (key) => {
  const frame = () => new Promise(requestAnimationFrame);
  const [before, start] = [document.body.dataset.drawn, performance.now()];
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  while ([before, ""].includes(document.body.dataset.drawn)) await frame();
  await frame();
  await frame();
  return performance.now() - start;
}"""
# Each zoom halves the view, so this goes from the week to single samples and back, and pans at each step.
KEYS = ["+", "PageDown"] * 21 + ["-", "PageUp"] * 19


def measure(scratch: Path, rate_hz: float = 100) -> list[dict[str, Any]]:
    if not (chromium := shutil.which("chromium")):
        return [{"work": "har review", "note": "this needs chromium on the PATH"}]
    path = written(scratch / "week.bin", week, rate_hz)
    predict_s, _ = run_har("predict", MODEL, str(path), "-o", str(scratch / "results"))
    peaks_gb: list[float] = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 1600, "height": 1000}
        )
        with _opened(page, peaks_gb, str(path), "--model", MODEL) as (first_s, started):
            page.wait_for_selector("#model .box", timeout=600_000)
            timeline_s = time.perf_counter() - started
        with _opened(page, peaks_gb, str(scratch / "results")) as (later_s, _):
            page.wait_for_selector("#model .box")
            answers_s = np.array([page.evaluate(ANSWER_MS, key) for key in KEYS]) / 1000
    first = (
        f"from the command to the signal; the timeline follows at {timeline_s:.1f} s; the largest process "
        f"takes {peaks_gb[0]:.2f} GB"
    )
    moves = (
        f"the median of {len(KEYS)}; 95% take under {np.percentile(answers_s, 95):.3f} s; the server takes "
        f"{peaks_gb[1]:.2f} GB"
    )
    return [
        _row(
            f"har review --model {MODEL}, first view of a week at {rate_hz:g} Hz, against har predict",
            predict_s,
            first_s,
            first,
        ),
        _row(
            "A later opening, of its results",
            predict_s,
            later_s,
            "from the command to the signal and the timeline",
        ),
        {"work": "A pan or a zoom", "har_s": float(np.median(answers_s)), "note": moves},
    ]


def _row(work: str, baseline_s: float, har_s: float, note: str) -> dict[str, Any]:
    return {"work": work, "baseline_s": baseline_s, "har_s": har_s, "ratio": baseline_s / har_s, "note": note}


@contextmanager
def _opened(page: Page, peaks_gb: list[float], *arguments: str) -> Iterator[tuple[float, float]]:
    """Yield the seconds until the signal is drawn, and when they began. The peak memory is added last."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "har", "review", *arguments, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            page.goto(process.stdout.readline().strip())
            page.wait_for_selector("body[data-drawn*=view]", timeout=600_000)
            yield time.perf_counter() - started, started
        finally:
            process.terminate()
            peaks_gb.append(
                os.wait4(process.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
            )
