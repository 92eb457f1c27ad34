"""The flags that several commands share: which saved model to use, and how to read a recording."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from har.readers import FLAGS, ReadOptions, Source, open_file, open_stream
from har.readers.options import DATE_ORDERS

if TYPE_CHECKING:
    from har.saved.model import SavedModel


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        type=Path,
        metavar="MODEL",
        help="wrist, thigh, back_exercises, a saved model, or the run that holds one",
    )
    parser.add_argument(
        "--network",
        metavar="MODULE.CLASS",
        help="your own network's class, if the model was trained with one",
    )


def load_model(flags: argparse.Namespace) -> "SavedModel":
    from har.models.pipeline import network_class
    from har.saved.model import SavedModel

    return SavedModel.load(flags.model, network_class(flags.network) if flags.network else None)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading", "These settle what a file does not say. Columns count from 1."
    )
    group.add_argument(
        "--columns", type=_listed, metavar="X,Y,Z", help="the signal's columns, by name or number"
    )
    group.add_argument("--unit", help="g, m/s2, mg, or the number of counts in 1 g")
    group.add_argument("--gyro-unit", metavar="UNIT", help="the gyroscope's unit: deg/s or rad/s")
    group.add_argument("--rate", type=float, metavar="HZ", help="the sampling rate of a file with no clock")
    group.add_argument("--time-column", metavar="COLUMN", help="the clock")
    group.add_argument("--subject-column", metavar="COLUMN", help="the column that names the person")
    group.add_argument("--label-column", metavar="COLUMN", help="the column that names the activity")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 01/02/2024")
    group.add_argument("--timezone", metavar="ZONE", help="where it was recorded, such as Europe/London")
    group.add_argument("--encoding", help="the code page of text that is not UTF-8 or UTF-16")
    group.add_argument("--variable", metavar="NAME", help="the matrix to read from a MATLAB file")


def _listed(text: str) -> list[str]:
    """`a,b,c`, or `[a,b,c]` as `data.columns` takes it."""
    return (text[1:-1] if text.startswith("[") and text.endswith("]") else text).split(",")


def reading_options(flags: argparse.Namespace, max_gap_s: float = 1.0) -> ReadOptions:
    return ReadOptions(
        columns=flags.columns,
        unit=flags.unit,
        rate_hz=flags.rate,
        time_column=flags.time_column,
        subject_column=flags.subject_column,
        label_column=flags.label_column,
        date_order=flags.date_order,
        timezone=flags.timezone,
        encoding=flags.encoding,
        max_gap_s=max_gap_s,
        spell=FLAGS,
        gyro_unit=flags.gyro_unit,
        variable=flags.variable,
    )


def open_argument(file: str, options: ReadOptions) -> Source:
    """A file named on the command line, where `-` is standard input."""
    return open_stream(sys.stdin.buffer, options) if file == "-" else open_file(file, options)
