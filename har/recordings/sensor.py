"""What one sensor's windows look like."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Sensor:
    """Windows are `(windows, width, samples)` at `rate_hz`. `channels` and `frame` are as in `Signal`."""

    channels: tuple[str, ...]
    samples: int
    rate_hz: float
    frame: tuple[int, int] | None = None

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Sensor":
        frame = content["frame"]
        return cls(tuple(content["channels"]), content["samples"], content["rate_hz"], frame and tuple(frame))

    @property
    def width(self) -> int:
        return self.frame[0] * self.frame[1] if self.frame else len(self.channels)

    @property
    def window_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def triads(self) -> list[int]:
        """The first channel of each x, y, z vector: three neighbours that rotate with the device."""
        names = [name.lower() for name in self.channels]
        return [
            first
            for first, name in enumerate(names)
            for at, letter in enumerate(name)
            if letter == "x"
            and names[first + 1 : first + 3] == [name[:at] + a + name[at + 1 :] for a in "yz"]
        ]
