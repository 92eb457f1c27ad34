"""The settings that settle what a file does not say, and how each command spells them."""

import codecs
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from har.errors import InputError
from har.readers.columns.acceleration import Unit, parse_unit
from har.recordings.units import ROTATION, unit_named

DATE_ORDERS = ("dmy", "mdy", "ymd")
# The fields of `ReadOptions` that a user can give.
READ_AS = (
    "columns",
    "unit",
    "gyro_unit",
    "rate_hz",
    "time_column",
    "subject_column",
    "label_column",
    "date_order",
    "timezone",
    "encoding",
    "variable",
)

Spelling = Callable[[str, str], str]
"""From a field of `ReadOptions` and a value to what the user would type."""


def _flag(name: str, value: str) -> str:
    return f"--{name.removesuffix('_hz').removesuffix('_s').replace('_', '-')} {value}"


def _data_key(name: str, value: str) -> str:
    key = {"rate_hz": "source_rate", "max_gap_s": "max_gap"}.get(name, name)
    return f"data.{key}=[{value}]" if name == "columns" else f"data.{key}={value}"


def _keyword(name: str, value: str) -> str:
    return f"{name}=[{value}]" if name == "columns" else f"{name}={value}"


FLAGS: Spelling = _flag
DATA_KEYS: Spelling = _data_key
KEYWORDS: Spelling = _keyword


@dataclass(frozen=True)
class ReadOptions:
    """A column is given by its name, or by its number from 1.

    `unit` is `g`, `m/s2`, `mg`, or the number of counts in 1 g, with `@` and the count at 0 g if that is not
    0. `rate_hz` serves files with no usable clock. `timezone` is where the file was recorded. `sensor` is the
    user's name for the device, which may say that it is no accelerometer. `gyro_unit` names the unit of a
    gyroscope. `variable` is the matrix to read from a MATLAB file.
    """

    columns: Sequence[str | int] | None = None
    unit: str | float | None = None
    rate_hz: float | None = None
    time_column: str | int | None = None
    subject_column: str | int | None = None
    label_column: str | int | None = None
    date_order: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    max_gap_s: float = 1.0
    sensor: str | None = None
    spell: Spelling = KEYWORDS
    gyro_unit: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and self.given_unit is None:
            raise self._invalid("unit", "g, m/s2, mg, or the number of counts in 1 g")
        if self.gyro_unit is not None and not unit_named(str(self.gyro_unit), ROTATION):
            raise self._invalid("gyro_unit", "deg/s or rad/s")
        if self.rate_hz is not None and not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise self._invalid("rate_hz", "a number of samples a second, above 0")
        if self.date_order not in (None, *DATE_ORDERS):
            raise self._invalid("date_order", f"one of {', '.join(DATE_ORDERS)}")
        if self.columns is not None and (isinstance(self.columns, str) or not self.columns):
            raise self._invalid("columns", "a list of names or numbers")
        try:
            if self.timezone:
                ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise self._invalid("timezone", "a name such as Europe/London") from None
        try:
            if self.encoding:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)  # Codecs such as zip are found, but are not for text.
        except LookupError:
            raise self._invalid("encoding", "a name such as cp1252 or gbk") from None

    @property
    def given_unit(self) -> Unit | None:
        return None if self.unit is None else parse_unit(str(self.unit), counts=True)

    def _invalid(self, name: str, wanted: str) -> InputError:
        return InputError(
            f"{self.spell(name, str(getattr(self, name)))} is not valid. It should be {wanted}."
        )
