"""From seconds in a recording to the local date and time."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from har.signals.spans import union


class WallClock:
    """Follows a file's clock through restarts and changes of UTC offset. Times are NaT without dates.

    `zone` is where the user says that it was recorded.
    """

    def __init__(self, zone: str | None = None) -> None:
        self.zone = zone
        self._from_s: list[float] = []
        self._origins: list[datetime | None] = []

    def note(self, from_s: float, origin: datetime | None) -> None:
        """From `from_s` on, `origin` is the moment that 0 s stands for."""
        # As text, because one moment under two offsets compares equal.
        if not self._origins or str(origin) != str(self._origins[-1]):
            self._from_s.append(from_s)
            self._origins.append(origin)

    @property
    def dated(self) -> bool:
        return bool(self._origins) and all(self._origins)

    def local(self, time_s: np.ndarray) -> np.ndarray:
        if not self.dated:
            return np.full(len(time_s), np.datetime64("NaT", "ms"))
        origins = np.array(
            [origin and origin.replace(tzinfo=None) for origin in self._origins], "datetime64[us]"
        )
        moments = origins[self._parts(time_s)] + (time_s * 1e6 + 500).astype("timedelta64[us]")
        return moments.astype("datetime64[ms]")

    def texts(self, time_s: np.ndarray) -> list[str]:
        """ISO 8601, with the file's UTC offset if it has one."""
        if not self.dated:
            return [""] * len(time_s)
        offsets = [origin.isoformat(timespec="seconds")[19:] for origin in self._origins if origin]
        pairs = zip(
            np.datetime_as_string(self.local(time_s)).tolist(), self._parts(time_s).tolist(), strict=True
        )
        return [text + offsets[part] for text, part in pairs]

    def offsets_s(self, time_s: np.ndarray) -> np.ndarray:
        """From UTC. They are 0 where the file gives none."""
        offsets_s = [_offset_s(origin) for origin in self._origins or [None]]
        return np.array(offsets_s)[self._parts(time_s)]

    def offset_as_day_begins_s(self, day: date) -> float:
        return _offset_s(datetime.combine(day, time(), ZoneInfo(self.zone or "UTC")))

    def spans_s(self, start: datetime | None, end: datetime | None) -> np.ndarray:
        """When the clock is between two times, which can be twice. None stands for no bound.

        A time with a UTC offset is an instant if the clock has one too, and is otherwise read as it stands.
        """
        origins = [origin for origin in self._origins if origin]
        from_s = np.array([_since_s(origin, start) if start else -np.inf for origin in origins])
        to_s = np.array([_since_s(origin, end) if end else np.inf for origin in origins])
        edges_s = np.array([-np.inf, *self._from_s[1:], np.inf])
        return union([np.column_stack([np.maximum(from_s, edges_s[:-1]), np.minimum(to_s, edges_s[1:])])])

    def _parts(self, time_s: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self._from_s, time_s + 1e-6, side="right") - 1).clip(min=0)


def _offset_s(moment: datetime | None) -> float:
    return ((moment and moment.utcoffset()) or timedelta()).total_seconds()


def _since_s(origin: datetime, moment: datetime) -> float:
    on_the_wall_s = (moment.replace(tzinfo=None) - origin.replace(tzinfo=None)).total_seconds()
    if origin.tzinfo and moment.tzinfo:
        return on_the_wall_s - _offset_s(moment) + _offset_s(origin)
    return on_the_wall_s
