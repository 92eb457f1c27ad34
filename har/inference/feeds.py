"""What prediction reads: one recording's files or arrays, with the model's channels and on one clock."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from har.datasets.common.tables import read_table
from har.datasets.mex import DEVICES
from har.errors import InputError, warn
from har.inference.arrays import ArraySignals, Rates, rate_of
from har.inference.wall_clock import WallClock
from har.readers import Chunk, Detected, ReadOptions, Source, open_file
from har.readers.columns.detection import detect
from har.readers.folder.takes import SAME_CLOCK_S
from har.readers.joining import Parts, open_joined
from har.readers.table.frames import FrameTable, has_clock
from har.readers.table.stamps import EPOCH
from har.recordings.recording import Signal
from har.recordings.resampling import measured_rate_hz
from har.saved.channels import picker_for
from har.saved.checks import check_rate, check_sensors
from har.saved.cutting import Piece
from har.saved.model import SavedModel


def options_for(model: SavedModel, sensor: str, options: ReadOptions) -> ReadOptions:
    """As in training, one of several sensors' names may say what it measures."""
    named = sensor if len(model.sensors) > 1 else None
    return replace(options, max_gap_s=model.preprocessing.max_gap_s, sensor=named)


def describes_itself(given: Any, options: ReadOptions) -> bool:
    """Whether it is a file, or a table to be read as one. Anything else is a plain array."""
    names_columns = options.columns is not None or options.time_column is not None
    return isinstance(given, str | PathLike) or has_clock(given) or (names_columns and np.ndim(given) == 2)


def open_feed(
    model: SavedModel,
    data: Mapping[str, Any],
    options: ReadOptions,
    rates_hz: Rates | None = None,
    with_gyroscope: bool = False,
) -> "Feed":
    """`data` holds each sensor's file, `Parts`, table or array. `with_gyroscope` is as in `ArraySignals`."""
    check_sensors(model, data)
    sources = {}
    for name, given in data.items():
        own = replace(options_for(model, name, options), rate_hz=rate_of(rates_hz, name) or options.rate_hz)
        if isinstance(given, Parts):
            sources[name] = _joined(model, name, given, own)
        elif isinstance(given, str | PathLike):
            sources[name] = _file(model, name, Path(given).expanduser(), own)
        elif describes_itself(given, options) and not model.sensors[name].frame:
            sources[name] = _table(model, name, pd.DataFrame(given), own)
        else:
            sources[name] = ArraySignals(model, name, rates_hz, options.unit, with_gyroscope).source(given)
            if options.timezone:
                warn(f"{sources[name].name} has no clock, so timezone={options.timezone} is not used.")
    is_piped = any(isinstance(given, str | PathLike) and Path(given).is_fifo() for given in data.values())
    return Feed(model, sources, options, is_piped)


def _file(model: SavedModel, sensor: str, path: Path, options: ReadOptions) -> Source:
    if not (frame := model.sensors[sensor].frame):
        return open_file(path, options)
    if not path.is_file():
        raise InputError(f"{path} is no file. Give the path of a recording.")
    # A camera or mat is read as MEx writes it: a date, then one frame at the device's own size.
    frame = (DEVICES[sensor].frame if sensor in DEVICES else None) or frame
    time_s, values = read_table(path, frame[0] * frame[1])
    zero_s = float(time_s[0])
    chunk = Chunk(Signal(time_s - zero_s, values, (), frame), EPOCH + timedelta(seconds=zero_s), zero_s)
    rate_hz = measured_rate_hz(time_s, model.preprocessing.max_gap_s) or 1.0
    return Source(
        str(path), Detected("frames", (), (), rate_hz, "dates", None, None, ()), lambda: iter([chunk])
    )


def _joined(model: SavedModel, sensor: str, parts: Parts, options: ReadOptions) -> Source:
    if model.sensors[sensor].frame:
        raise InputError(f"The files of {sensor} hold frames, which cannot be joined. Label them one by one.")
    return open_joined(parts.files, parts.name, options, parts.overrides)


def _table(model: SavedModel, sensor: str, frame: pd.DataFrame, options: ReadOptions) -> Source:
    channels = model.sensors[sensor].channels
    if options.columns is None and set(channels) <= set(frame.columns):
        # No unit can be told without gravity, and a model that was trained on arrays may not take g.
        accelerometer = model.accelerometers([sensor]).get(sensor)
        if options.unit is None and not (
            accelerometer and accelerometer.has_gravity and accelerometer.is_in_g
        ):
            options = replace(options, columns=channels, unit="g")
    return detect(FrameTable(frame, f"The table of {sensor}"), options.sensor or "", options).source


class Feed:
    """`clock` fills as the pieces are read. Time counts from the first sample of any sensor."""

    def __init__(
        self, model: SavedModel, sources: Mapping[str, Source], options: ReadOptions, is_piped: bool = False
    ) -> None:
        self._model, self._sources, self.is_piped = model, sources, is_piped
        self.places = {name: source.name for name, source in sources.items()}
        self.rates_hz = {name: source.detected.rate_hz for name, source in sources.items()}
        self._all = " and ".join(self.places.values())
        self.clock = WallClock(options.timezone)
        self._pickers = {}
        for name, source in sources.items():
            has_channels = model.sensors[name].channels
            self._pickers[name] = (
                picker_for(model, name, source.detected, source.name, options) if has_channels else np.asarray
            )
            check_rate(model, name, source.detected.rate_hz, source.name)

    def pieces(self, recorded: bool = False) -> Iterator[Piece]:
        """The sensor that is furthest behind comes next, so that little has to wait in memory."""
        self.clock = WallClock(self.clock.zone)
        chunks = {name: source.chunks() for name, source in self._sources.items()}
        firsts = {name: self._first(name, rest) for name, rest in chunks.items()}
        shifts_s, waiting = self._shifts_s(firsts), dict(firsts)
        reached_s, lead = dict(shifts_s), next(iter(chunks))
        shared_from_s = max(shifts_s.values())
        while True:
            name = min(reached_s, key=reached_s.__getitem__)
            chunk = waiting.pop(name, None) or next(chunks[name], None)
            if chunk and chunk.restart and len(chunks) > 1:
                warn(
                    f"The clock of {self.places[name]} restarts. The rest cannot be aligned, and is left out."
                )
                chunk = None
            if chunk is None:
                break
            time_s = chunk.signal.time_s + shifts_s[name] if shifts_s[name] else chunk.signal.time_s
            origin = chunk.origin and chunk.origin - timedelta(seconds=shifts_s[name])
            reached_s[name] = time_s[-1]
            if name == lead:
                self.clock.note(time_s[0], origin)
            if time_s[-1] >= shared_from_s - self._model.preprocessing.max_gap_s:
                # Channel by channel, which is how all later steps go through them.
                values = np.asfortranarray(self._pickers[name](chunk.signal.values), np.float32)
                yield Piece(
                    name,
                    Signal(time_s, values, self._model.sensors[name].channels, chunk.signal.frame),
                    chunk.held,
                    chunk.temperature_c,
                    60 * origin.minute + origin.second + origin.microsecond / 1e6 if origin else 0.0,
                    replace(chunk.signal, time_s=time_s) if recorded else None,
                )
        longer = [other for other in chunks if other != name and next(chunks[other], None)]
        if longer or shared_from_s > 60 or max(reached_s.values()) - reached_s[name] > 60:
            warn(f"{self._all} cover different times. Only the time that they share is labelled.")

    def _first(self, name: str, chunks: Iterator[Chunk]) -> Chunk:
        if chunk := next(chunks, None):
            return chunk
        raise InputError(f"{self.places[name]} holds no samples.")

    def _shifts_s(self, firsts: Mapping[str, Chunk]) -> dict[str, float]:
        zero_s = min(chunk.zero_s for chunk in firsts.values())
        shifts_s = {name: chunk.zero_s - zero_s for name, chunk in firsts.items()}
        if all(chunk.origin for chunk in firsts.values()) or max(shifts_s.values()) <= SAME_CLOCK_S:
            return shifts_s
        warn(f"{self._all} share no clock, and are taken to start together.")
        return dict.fromkeys(firsts, 0.0)
