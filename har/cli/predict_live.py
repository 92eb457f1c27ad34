"""`har predict MODEL -`: the timeline goes to standard output, and all else to standard error."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from har.cli.flags import open_argument
from har.cli.predict_files import summary
from har.errors import InputError, noted_warnings
from har.files import check_writable
from har.inference.feeds import Feed, options_for
from har.inference.live import Live
from har.inference.recording import Prediction, too_short
from har.inference.sleeping import nights_in
from har.inference.timeline import Timeline
from har.measures.days import BoutAlarm
from har.measures.profile import Profile
from har.outputs.cohort.work import RecordingWork
from har.outputs.folder import folders_for, reserve
from har.outputs.page import duration
from har.outputs.sets import set_line
from har.outputs.writing import HEADER, TimelineLines, write_results
from har.saved.checks import check_sensors
from har.signals.calibration import Calibration
from har.signals.repetitions.description import ExerciseSet

UNCALIBRATED = Calibration(reason="a stream is labelled before its still periods are known")


def run(sensor: str, work: RecordingWork, out: Path | None) -> int:
    """With `out`, the usual files are written when the input ends, fails or is interrupted."""
    if out:
        check_writable(out)
    settings, model = work.settings, work.settings.model
    lines, alarm = TimelineLines(model.classes), BoutAlarm(settings.long_bout_min)
    sedentary = [model.classes.index(name) for name in settings.rules.roles.sedentary]
    kept: list[Timeline] = []
    sets: list[ExerciseSet] = []

    def announce(ended: list[ExerciseSet]) -> None:
        for one in ended:
            compared = settings.reference.compared(one) if settings.reference else one
            print(set_line(compared), file=sys.stderr, flush=True)
        if out:
            sets.extend(ended)

    with noted_warnings(show=True) as notes, suppress(KeyboardInterrupt):
        check_sensors(model, [sensor])
        if model.sensors[sensor].frame:
            raise InputError(
                f"{sensor} is a camera or mat, which - cannot take. Give its file, or use Python."
            )
        feed = Feed(
            model, {sensor: open_argument("-", options_for(model, sensor, work.options))}, work.options
        )
        live = Live(model, feed.places, feed.rates_hz, settings.rules, settings.exercises, bool(out))
        if model.version:
            print(f"Labelling by {model.version}.", file=sys.stderr)
        print(HEADER, end="", flush=True)
        try:
            rows = None
            for rows in filter(None, _rows(live, feed)):
                if out:
                    kept.append(rows)
                print("".join(lines(rows, feed.clock)), end="", flush=True)
                resting = np.isin(rows.label, sedentary)
                for from_s, length_s in alarm(rows.begin_s[resting], rows.end_s[resting]):
                    since = feed.clock.texts(np.array([from_s]))[0][:19] or f"{from_s:.0f} s"
                    print(f"sedentary bout: {duration(length_s / 60)} since {since}", file=sys.stderr)
                announce(live.sets())
            if rows is None:
                raise too_short(model, feed.places)
        finally:
            announce(live.sets(finished=True))
            if out and kept:
                folder = next(each for each in folders_for(out, "stdin") if reserve(each, []))
                timeline, epochs = Timeline.joined(kept), live.cutter.epochs()
                found = Prediction(
                    timeline, feed.clock, {sensor: UNCALIBRATED}, epochs, sets, nights_in(timeline)
                )
                content = write_results(folder, Profile(settings, found, [], notes), work.epochs)
                print(summary(folder, content), file=sys.stderr)
    return 0


def _rows(live: Live, feed: Feed) -> Iterator[Timeline | None]:
    for piece in feed.pieces(recorded=True):
        yield live.push([piece])
    yield live.finish()
