"""`python -m benchmarks.validation`. It needs the datasets under $HAR_DATA, and it resumes."""

import argparse
import json
import logging
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import har
from benchmarks.ready import build
from benchmarks.ready.training import run_of
from benchmarks.validation import activities, devices, exercises, figures, page, pictures, sleep, steps
from benchmarks.validation.figures import Figure
from benchmarks.validation.scoring import Bench, code
from har.files import write_json
from har.saved import ready

Part = Callable[[], Iterator[Figure]]


def parts(runs: Path) -> dict[str, Part]:
    """In the order of the tables' columns."""
    found: dict[str, Part] = {}
    for version in (*ready.versions()["wrist"], *ready.versions()["thigh"]):
        bench, at_wrist = Bench(version, runs), version.startswith("wrist")
        found[f"{version} activities"] = partial(activities.wrist if at_wrist else activities.thigh, bench)
        found[f"{version} laboratories"] = partial(activities.laboratories, bench)
        found[f"{version} phones"] = partial(steps.phones, bench)
        if at_wrist:
            found[f"{version} steps"] = partial(steps.wrist, bench)
        if version in build.NEWEST:
            found[f"{version} devices"] = partial(devices.other_devices, bench)
    return found | {
        "cut-point": activities.wrist_baseline,
        "tree": activities.thigh_baseline,
        "peaks": steps.baseline,
        "places": partial(devices.places, runs),
        "sleep": partial(_sleep, runs),
        "sitting": sleep.sitting_figures,
        "non-wear": sleep.non_wear_figures,
        "exercises in a laboratory": partial(exercises.laboratory, runs),
        "exercises in daily life": partial(exercises.daily_life, runs),
        "exercises of one's own": partial(exercises.own_models, runs),
        "exercises in a gym": partial(exercises.gym, runs),
        "pictures": partial(_pictures, runs),
    }


def _sleep(runs: Path) -> Iterator[Figure]:
    nights = sleep.nights()
    nights.to_csv(runs / "nights.csv", index=False)
    yield from sleep.sleep_figures(nights)


def _pictures(runs: Path) -> Iterator[Figure]:
    wrist, thigh = (Bench(ready.versions()[name][0], runs) for name in ("wrist", "thigh"))
    timelines = {
        f"{bench.version} on {activities.NAMES[study]}": activities.unbroken(bench, study)
        .fold_files(0)
        .read_timeline()
        for bench, study in ((wrist, "sphere"), (thigh, "harth"), (thigh, "har70"))
    }
    pictures.confusions(timelines, page.DOCS / "confusions.png")
    walks = steps.pebble(wrist).query("true > 0")
    nights = pd.read_csv(runs / "nights.csv")
    nights = nights[(nights.method == sleep.LEARNED) & (nights.signal == sleep.RECORDED)]
    panels = {
        "Each walk or run of Pebble": (walks.true, walks.steps, "steps"),
        "Each night of ICHI14": (nights.true_minutes, nights.found_minutes, "minutes asleep"),
    }
    pictures.agreements(panels, page.DOCS / "agreements.png")
    yield from ()


def measured(name: str, part: Part, runs: Path) -> list[Figure]:
    """A part is kept for as long as the code and the models stay the same."""
    path = runs / "figures" / f"{name}.json"
    models = [har.load(version) for version in build.VERSIONS]
    key = repr([code(), *((model.checksum(), model.defaults) for model in models)])
    if not path.exists() or json.loads(path.read_text(encoding="utf-8"))["key"] != key:
        print(name, flush=True)
        write_json(path, {"key": key, "figures": list(part())})
    return [Figure(*row) for row in json.loads(path.read_text(encoding="utf-8"))["figures"]]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.validation")
    parser.add_argument(
        "only", nargs="*", help="measure and print only the parts whose names hold one of these"
    )
    parser.add_argument("--runs", type=Path, default=Path("runs/ready"), help="finished work here is reused")
    parser.add_argument("--page", action="store_true", help="only write the page, from figures.csv")
    flags = parser.parse_args()
    logging.getLogger("har").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", har.InputWarning)
    if not flags.page:
        chosen = {
            name: part
            for name, part in parts(flags.runs).items()
            if not flags.only or any(word in name for word in flags.only)
        }
        # The parts on exercises train what they need.
        if not all(name.startswith("exercises") for name in chosen):
            for name in (*build.NEWEST, "place"):
                if not (flags.runs / name / "model").exists():
                    run_of(name, flags.runs)
        found = [each for name, part in chosen.items() for each in measured(name, part, flags.runs)]
        if flags.only:
            print(*(" | ".join(each) for each in found), sep="\n")
            return
        figures.write(found)
        for version in build.VERSIONS:
            print(*build.describe(version, flags.runs))
    page.write()


if __name__ == "__main__":
    main()
