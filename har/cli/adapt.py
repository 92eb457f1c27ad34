"""`har adapt MODEL DIR -o NEW_MODEL`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from har.cli.flags import add_model_arguments, add_reading_flags, load_model, reading_options
from har.errors import InputError, warn
from har.files import check_writable


def main(argv: Sequence[str]) -> int:
    parser = _parser()
    add_reading_flags(parser)
    flags = parser.parse_args(argv)
    options, out = reading_options(flags), flags.out.expanduser()

    from har.personalization import adapt
    from har.personalization.adapt_windows import Whose, read_people
    from har.saved import storage
    from har.saved.model import check_free
    from har.text import printable
    from har.threads import libraries_on_one_thread

    model = load_model(flags)
    adapt.check(model)
    check_free(out)
    check_writable(out.resolve(), beside=True)
    if out.resolve().is_relative_to(storage.folder_of(flags.model).resolve()):
        raise InputError(f"-o {out} is inside the model, which stays as it is. Choose another path.")
    for caution in model.training.cautions:
        warn(caution)
    folder = flags.folder.expanduser()

    def progress(done: int, count: int) -> None:
        if flags.progress:
            print(f"[{done}/{count}] recordings read", file=sys.stderr, flush=True)

    with libraries_on_one_thread():
        whose = Whose(flags.subject, flags.group)
        windows, accepted = read_people(
            model, folder, options, flags.layout, whose, not flags.unlabelled, progress
        )
        adapted, held_out = adapt.adapt(model, windows, accepted)
    adapted.save(out)
    for line in (*(f"{key}: {value}" for key, value in (adapted.adapted or {}).items()), f"Model: {out}"):
        print(printable(line))
    if held_out and held_out.after < held_out.before:
        warn(
            "Adapting on part of the recordings lowered the score on the rest, so their labels or the way "
            "the device was worn may differ. The new model used them all: check it on a fresh recording."
        )
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="har adapt",
        description="Tune a saved model to the recordings of a person or a group, with or without labels.",
    )
    add_model_arguments(parser)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the person's recordings, laid out as for data=folder")
    add("-o", "--out", type=Path, required=True, metavar="NEW_MODEL", help="a folder that does not exist yet")
    add("--layout", help="what the names of folders and files say: label, label/*, label/subject and so on")
    whose = parser.add_mutually_exclusive_group().add_argument
    whose("--subject", metavar="NAME", help="the person to take, from a folder that holds several")
    whose(
        "--group",
        action="store_true",
        help="adapt one model to all of its people, and score it on each left out",
    )
    add("--progress", action="store_true", help="say how many recordings have been read")
    add("--unlabelled", action="store_true", help="ignore any labels")
    return parser
