"""What a study has logged of one recording: time that is not to be used, and nights in bed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np

from har.errors import InputError
from har.inference.wall_clock import WallClock
from har.readers.study.logs import Moment
from har.signals.spans import union

# Beyond any recording, yet a number that can be averaged.
FAR_S = 1e11


@dataclass(frozen=True)
class Logged:
    """A row of a user's table. `place` names it in messages, and may change while the row stays the same."""

    start: Moment
    end: Moment
    reason: str = ""
    place: str = field(default="", repr=False, compare=False)

    @property
    def texts(self) -> list[str]:
        """The start and the end."""
        return [
            moment.isoformat() if isinstance(moment, datetime) else "" if moment is None else f"{moment:.10g}"
            for moment in (self.start, self.end)
        ]

    def spans_s(self, clock: WallClock) -> np.ndarray:
        start, end = self.start, self.end
        if not isinstance(start, datetime) and not isinstance(end, datetime):
            return np.array([[-np.inf if start is None else start, np.inf if end is None else end]])
        assert not isinstance(start, float) and not isinstance(end, float)
        if not clock.dated:
            raise InputError(
                f"{self.place} gives a date, but its recording has none. For time to exclude, name the file "
                "and give seconds from its first sample. Otherwise remove the row."
            )
        return clock.spans_s(start, end)

    def touches(self, dates: Collection[str | None]) -> bool:
        """Whether it can matter to a recording of these days."""

        def day(moment: Moment, side: int, unbounded: date) -> str:
            if not isinstance(moment, datetime):
                return unbounded.isoformat()
            # The recording's clock may be in another zone.
            return (moment + timedelta(days=side if moment.tzinfo else 0)).date().isoformat()

        first, last = day(self.start, -1, date.min), day(self.end, 1, date.max)
        return any(each is None or first <= each <= last for each in dates)


@dataclass(frozen=True)
class Log:
    excluded: Sequence[Logged] = ()
    in_bed: Sequence[Logged] = ()

    def excluded_s(self, clock: WallClock) -> np.ndarray:
        return union([row.spans_s(clock) for row in self.excluded]).clip(-FAR_S, FAR_S)

    def in_bed_s(self, clock: WallClock) -> np.ndarray:
        """One span for each night, even if it begins or ends in an hour that the clock repeats."""
        each = (row.spans_s(clock) for row in self.in_bed)
        return union([np.array([[spans_s[0, 0], spans_s[-1, 1]]]) for spans_s in each if len(spans_s)])

    def touching(self, dates: Collection[str | None]) -> list[list[str]]:
        """The rows that can matter to a recording of these days, whatever their order."""
        tables = (self.excluded, self.in_bed)
        return [sorted(repr(row) for row in rows if row.touches(dates)) for rows in tables]


NO_LOG = Log()
