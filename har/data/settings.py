"""The `data` config, checked."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from har.components import Count, NonNegative, Positive, build, find, imported
from har.datasets.common.base import Reader
from har.errors import InputError
from har.readers.folder.labels import code
from har.recordings.labelling import Labelling, Rule
from har.recordings.preprocessing import FrameSelection, Preprocessing
from har.recordings.windowing import check_lowpass

Name = str | int | float
Names = list[Name] | Name | None

WINDOW_S = 5.0
MAX_RATE_HZ = 10_000


@dataclass(frozen=True)
class DataSettings:
    """The keys that all datasets share. The others go to the dataset itself."""

    name: str
    reader: str
    root: Any = None
    mirror: str | None = None
    simulate: bool = False
    window: Positive | None = None
    overlap: NonNegative | None = None
    rate: Positive | None = None
    max_gap: Positive = 1.0
    lowpass: Positive | None = None
    frame_rate: Positive | None = None
    frame_size: tuple[Count, Count] | None = None
    frame_selection: FrameSelection = "nearest"
    sensors: Names = None
    channels: Names = None
    classes: dict[Name, Name] | None = None
    drop: Names = None
    either: dict[Name, list[Name]] | None = None
    unknown: Name | None = None
    rest: Literal["own", "thigh", "wrist"] | None = None
    labelling: Rule = "pure"
    pad: bool = False
    orient: bool = False
    test_subjects: list[str | int] | None = None
    subjects: list[str | int] | None = None
    windows_per_subject: Count | None = None
    max_windows: Count | None = None

    def __post_init__(self) -> None:
        for key, rate_hz in (("rate", self.rate), ("frame_rate", self.frame_rate)):
            if rate_hz and rate_hz > MAX_RATE_HZ:
                raise InputError(
                    f"data.{key}={rate_hz:g} is too high. It is in Hz, and at most {MAX_RATE_HZ}."
                )
        for key in ("subjects", "sensors", "channels"):
            if getattr(self, key) == []:
                raise InputError(f"data.{key} is empty. List some {key}, or pass null for all of them.")
        if self.rest and (self.either or self.unknown is not None):
            raise InputError("data.rest does not go with data.either or data.unknown. Leave one out.")
        self.preprocessing({"a sensor": self.rate} if self.rate else {})
        if self.rate:
            check_lowpass(self.lowpass, self.rate)

    def preprocessing(
        self, rates_hz: Mapping[str, float], peak_scaled: tuple[str, ...] = ()
    ) -> Preprocessing:
        window_s = self.window or WINDOW_S
        overlap_s = window_s / 2 if self.overlap is None else self.overlap
        frames = (self.frame_selection, self.frame_size)
        return Preprocessing(
            window_s, overlap_s, rates_hz, self.max_gap, self.lowpass, *frames, peak_scaled, self.pad
        )

    def labels(self, reader: Reader | None = None) -> Labelling:
        """A class may also be named by its code in the dataset's files."""
        names = getattr(reader, "label_names", None) or {}
        by_code = {code(str(written)): str(name) for written, name in names.items() if name}

        def meant(name: str) -> str:
            return name if name in by_code.values() else by_code.get(code(name), name)

        classes = {meant(str(old)): str(new) for old, new in (self.classes or {}).items()}
        drop = [name if name in classes.values() else meant(name) for name in listed(self.drop)]
        return Labelling(self.labelling, classes, drop)


def listed(names: Names) -> list[str]:
    if names is None:
        return []
    return [str(name) for name in (names if isinstance(names, list) else [names])]


def shared_settings(data: Mapping[str, Any]) -> DataSettings:
    shared = {key: value for key, value in data.items() if key in SHARED}
    if size := re.fullmatch(r"(\d+)x(\d+)", str(shared.get("frame_size"))):
        shared["frame_size"] = size.groups()
    return build(DataSettings, "data", shared)


SHARED = frozenset(field.name for field in fields(DataSettings))


def parse(data: Mapping[str, Any]) -> tuple[DataSettings, Reader]:
    """A reader that takes `sensors` chooses them itself, and so need not read the others' files.

    One that takes `window` is told its length in seconds.
    """
    settings = shared_settings(data)
    own = {key: value for key, value in data.items() if key not in SHARED}
    if "." in settings.reader:
        kind = _own_reader(settings.reader)
        # The config that it was put into, such as data=folder, has keys that are meant for another reader.
        taken = inspect.signature(kind).parameters
        own = {key: x for key, x in own.items() if x or (x is not None and key in taken)}
    else:
        kind = find("har.datasets", Reader, settings.reader, "data.reader")  # type: ignore[type-abstract]
    if settings.sensors is not None and "sensors" in inspect.signature(kind).parameters:
        own["sensors"], settings = listed(settings.sensors), replace(settings, sensors=None)
    if "window" in inspect.signature(kind).parameters:
        own["window"] = settings.window or WINDOW_S
    reader = build(kind, "data", own, besides=[field.name for field in fields(DataSettings)])
    reader.subjects = settings.subjects
    return settings, reader


def _own_reader(path: str) -> type[Reader]:
    kind = imported("data.reader", path)
    if not (inspect.isclass(kind) and issubclass(kind, Reader)):
        raise InputError(f"data.reader={path} is not a subclass of har.Reader.")
    if inspect.isabstract(kind):
        raise InputError(f"data.reader={path} must define {' and '.join(sorted(kind.__abstractmethods__))}.")
    return kind
