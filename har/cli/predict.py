"""`har predict MODEL FILE_OR_FOLDER… -o DIR`."""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from har.cli import process
from har.cli.flags import add_model_arguments, add_reading_flags, load_model, reading_options
from har.errors import InputError

if TYPE_CHECKING:
    from har.measures.profile import ProfileSettings

DESCRIPTION = "Label recordings. Write each one's timeline and daily profile, and tables of them all."
FILES = (
    "a recording, or a folder of them; SENSOR=FILE for each sensor of a model with several; or - to label "
    "standard input as it arrives, and print the timeline"
)


def main(argv: Sequence[str]) -> int:
    parser = _parser()
    add_reading_flags(parser)
    flags = parser.parse_intermixed_args(argv)
    options, out = reading_options(flags), (flags.out or Path("predictions")).expanduser()

    with process.importing():
        from har.cli import predict_files, predict_live
        from har.inference.reference import reference_of
        from har.outputs.cohort.study import Study
        from har.outputs.cohort.work import RecordingWork
        from har.outputs.doubts import MIN_DAYS
        from har.threads import libraries_on_one_thread
    process.keep_freed_memory()
    if out.exists() and not out.is_dir():
        raise InputError(f"-o {out} is a file. Choose a folder.")
    # From the start, since workers can be forked only while PyTorch has had no threads.
    with libraries_on_one_thread():
        settings = _settings(flags)
        sensors = list(settings.model.sensors)
        if flags.reference:
            supervised, *others = predict_files.recordings_of(flags.reference, sensors)
            if others:
                raise InputError("--reference takes one session. Put all of its exercises in one file.")
            reference = reference_of(settings.model, supervised, options, settings.rules)
            settings = settings.with_reference(reference)
        work = RecordingWork(settings, options, flags.epochs)
        recordings = predict_files.recordings_of(flags.files, sensors)
        if not any("-" in files.values() for files in recordings):
            least = MIN_DAYS if flags.min_days is None else flags.min_days, flags.min_weekend_days or 0
            study = Study.read(flags.study, flags.exclude, flags.diary, *least, options, work.settings.rules)
            return predict_files.run(recordings, work, out, study, flags.jobs, flags.shard, flags.join)
        if len(flags.files) > 1:
            raise InputError("- labels standard input alone. Give the files in a command of their own.")
        if given := [name for name in ("study", "exclude", "diary") if getattr(flags, name)]:
            raise InputError(f"--{given[0]} is for files. Save the stream as a file, and label that.")
        if (flags.plan or flags.epochs) and not flags.out:
            flag = "--plan" if flags.plan else "--epochs"
            raise InputError(f"{flag} is for the files that a stream writes only with -o DIR. Add that.")
        return predict_live.run(next(iter(recordings[0])), work, out if flags.out else None)


def _settings(flags: argparse.Namespace) -> "ProfileSettings":
    from har.measures.profile import ProfileSettings

    def given(**values: Any) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None}

    if flags.sleep_method and flags.sleep is False:
        raise InputError("--sleep-method finds sleep, which --no-sleep turns off. Leave one of them out.")
    model = load_model(flags)
    rules = model.rules(
        smoothing=False if flags.no_smoothing else flags.smoothing or True,
        ambulatory=_names(flags.ambulatory, model.classes),
        sedentary=_names(flags.sedentary, model.classes),
        calibration=not flags.no_calibration,
        sleep=flags.sleep_method or flags.sleep,
        **given(non_wear_min=flags.non_wear, non_wear=flags.non_wear_method, unknown=flags.unknown),
    )
    levels = given(bout_min=flags.bout, valid_hours=flags.valid_hours, cut_points=flags.cut_points)
    return ProfileSettings.chosen(
        model, rules, _names(flags.repetitions, model.classes), flags.plan, **levels
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="har predict", description=DESCRIPTION)
    add_model_arguments(parser)
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help=FILES)
    add("-o", "--out", type=Path, metavar="DIR", help="default: predictions; for -, nothing is written")
    smoothing = parser.add_mutually_exclusive_group().add_argument
    smoothing(
        "--smoothing",
        choices=("mean", "hmm"),
        help="a moving mean, or a hidden Markov model; default: the model's own choice",
    )
    smoothing("--no-smoothing", action="store_true", help="give the model's own label for each window")
    add(
        "--unknown",
        action=argparse.BooleanOptionalAction,
        help="mark windows that are like none of the classes; default: the model's own choice",
    )
    add(
        "--join",
        action="store_true",
        help="label the files of each folder, or of each participant and visit, as one recording",
    )
    add("--epochs", action="store_true", help="also write epochs.csv, with a row for each 5 s")
    add("--plan", type=Path, metavar="FILE", help="daily goals, in YAML or JSON")
    add(
        "--repetitions",
        action="append",
        metavar="A,B",
        help="count the sets and repetitions of these classes, or of all",
    )
    add(
        "--reference",
        action="append",
        metavar="FILE",
        help="compare each set with this supervised session of the same person; SENSOR=FILE for each sensor",
    )
    add(
        "--ambulatory", action="append", metavar="A,B", help="the classes with steps; default: by their names"
    )
    add("--sedentary", action="append", metavar="A,B", help="the sedentary classes; default: by their names")
    add("--bout", type=_length, metavar="MINUTES", help="a long sedentary bout, which - reports; default: 30")
    add(
        "--non-wear",
        type=_minutes,
        metavar="MINUTES",
        help="stillness that is non-wear; default: 60; 0: none",
    )
    add(
        "--non-wear-method",
        choices=("poses", "ggir"),
        help="har's own rule for non-wear, or GGIR's; default: poses",
    )
    add("--no-calibration", action="store_true", help="do not calibrate the device to gravity")
    add(
        "--sleep",
        action=argparse.BooleanOptionalAction,
        help="find each night's sleep; default: on for wrist",
    )
    add(
        "--sleep-method",
        choices=("learned", "vanhees2015", "vanhees2018"),
        help="find sleep by har's own model, or by a published rule; default: learned",
    )
    add("--valid-hours", type=_hours, metavar="HOURS", help="the wear that makes a day valid; default: 16")
    add(
        "--cut-points",
        metavar="A,B,C",
        help="the ENMO in mg from which activity is light, moderate and vigorous, or a published set such as "
        "child_wrist; default: 40,100,400",
    )
    add("--jobs", type=_jobs, metavar="N", help="the cores to use; default: all of them, up to 8")
    add("--shard", type=_shard, metavar="I/N", help="label only part I of N, such as 3/20 in a Slurm array")
    add = parser.add_argument_group("a study", "The tables are CSV files or Excel workbooks.").add_argument
    add(
        "--study",
        type=Path,
        metavar="FILE",
        help="file, participant; optionally visit, unit, rate, timezone and your own",
    )
    add(
        "--exclude",
        type=Path,
        metavar="FILE",
        help="time that counts as not worn: participant or file, start, end, reason",
    )
    add(
        "--diary",
        type=Path,
        metavar="FILE",
        help="the bounds of each night: participant or file, date, bed, up",
    )
    add("--min-days", type=_days, metavar="N", help="the valid days that include a participant; default: 3")
    add(
        "--min-weekend-days",
        type=_days,
        metavar="N",
        help="how many of them must be at a weekend; default: 0",
    )
    return parser


def _hours(text: str) -> float:
    if not (re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", text) and float(text) <= 24):
        raise argparse.ArgumentTypeError(f"{text} is not a number of hours from 0 to 24")
    return float(text)


def _days(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text} is not a whole number of days")
    return int(text)


def _jobs(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 up")
    return int(text)


def _shard(text: str) -> tuple[int, int]:
    """0/N is the same part as N/N, so an array may count from 0 or from 1."""
    part, _, parts = text.partition("/")
    if not (part.isdecimal() and parts.isdecimal() and int(parts) and int(part) <= int(parts)):
        raise argparse.ArgumentTypeError(f"{text} is no shard. Give I/N, with I from 1 to N, such as 3/20")
    return int(part), int(parts)


def _minutes(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text} is not a number of minutes")


def _length(text: str) -> float:
    if not _minutes(text):
        raise argparse.ArgumentTypeError("it must be above 0 minutes")
    return float(text)


def _names(given: Sequence[str] | None, classes: Sequence[str]) -> list[str] | None:
    """A class whose own name holds a comma takes a flag to itself."""
    if given is None:
        return None
    lists = ([text] if text in classes else map(str.strip, text.split(",")) for text in given)
    return [name for names in lists for name in names if name]
