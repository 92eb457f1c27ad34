"""Made-up weeks on a wrist, whose nights, time off the body, effort and device error are known."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

GAIN, OFFSET_G = np.array([1.03, 0.97, 1.02]), np.array([0.02, -0.03, 0.025])
NOISE_G = 0.004
WORN_C, ASLEEP_C, ROOM_C = 31.0, 34.0, 20.0


@dataclass
class Diary:
    """Each method adds some minutes of what the wrist does next. Spans are in seconds from the start."""

    rate_hz: float = 5.0
    seed: int = 0
    nights_s: list = field(default_factory=list)
    off_s: list = field(default_factory=list)

    def __post_init__(self):
        self._random, self._parts, self._warmth, self._count = np.random.default_rng(self.seed), [], [], 0

    @property
    def now_s(self):
        return self._count / self.rate_hz

    def awake(self, minutes):
        """Sitting with a wandering arm, and a walk of two minutes in every twenty."""
        time_s = np.arange(round(60 * minutes * self.rate_hz)) / self.rate_hz
        knots_s = np.arange(0, 60 * minutes + 20, 10)
        wander = self._direction() + self._random.normal(0, 0.2, (len(knots_s), 3))
        gravity = np.column_stack([np.interp(time_s, knots_s, axis) for axis in wander.T])
        gravity /= np.linalg.norm(gravity, axis=1, keepdims=True)
        stride = 1 + 0.3 * (time_s % 1200 < 120) * np.sin(2 * np.pi * 1.8 * time_s)
        return self._add(gravity * stride[:, None], 0.015, WORN_C)

    def asleep(self, minutes, poses_min=(15, 50), noise_g=NOISE_G):
        from_s, to_s = self.now_s, self.now_s + 60 * minutes
        while to_s - self.now_s > 1:
            self._lie(
                self._direction(),
                min(60 * self._random.uniform(*poses_min), to_s - self.now_s),
                ASLEEP_C,
                noise_g,
            )
            if to_s - self.now_s > 1:
                self._lie(self._direction(), min(8, to_s - self.now_s), ASLEEP_C, 0.2)
        self.nights_s.append((from_s, self.now_s))
        return self

    def off(self, minutes, nudges=0, tilt_degrees=4, noise_g=NOISE_G):
        from_s, direction = self.now_s, self._direction()
        for part in range(nudges + 1):
            if part:
                self._lie(direction, 1, ROOM_C, 0.1)
                axis = np.cross(direction, self._direction())
                direction = Rotation.from_rotvec(tilt_degrees * axis / np.linalg.norm(axis), True).apply(
                    direction
                )
            self._lie(direction, 60 * minutes / (nudges + 1), ROOM_C, noise_g)
        self.off_s.append((from_s, self.now_s))
        return self

    def true_g(self):
        return np.concatenate(self._parts)

    def recorded_g(self):
        """As a device reads it whose gains are 3% out."""
        return (self.true_g() * GAIN + OFFSET_G).astype(np.float32)

    def temperature_c(self):
        return np.concatenate(self._warmth)

    def enmo_mg(self, from_s=0, to_s=np.inf):
        """While worn."""
        time_s = np.arange(self._count) / self.rate_hz
        worn = (time_s >= from_s) & (time_s < to_s)
        for off_s, on_s in self.off_s:
            worn &= (time_s < off_s) | (time_s >= on_s)
        return 1000 * (np.linalg.norm(self.true_g()[worn], axis=1) - 1).clip(min=0).mean()

    def _direction(self):
        direction = self._random.normal(size=3)
        return direction / np.linalg.norm(direction)

    def _lie(self, direction, seconds, temperature_c, noise_g):
        self._add(np.tile(direction, (round(seconds * self.rate_hz), 1)), noise_g, temperature_c)

    def _add(self, signal, noise_g, temperature_c):
        self._parts.append(
            (signal + noise_g * self._random.standard_normal(signal.shape, np.float32)).astype(np.float32)
        )
        self._warmth.append(np.full(len(signal), temperature_c, np.float32))
        self._count += len(signal)
        return self


def week(rate_hz=5.0, seed=0):
    """Seven times 24 hours from noon, with what makes non-wear and sleep hard to tell apart."""
    diary = Diary(rate_hz, seed)
    diary.awake(660).asleep(480).awake(300)
    diary.awake(200).off(90, nudges=1).awake(400).asleep(420).awake(330)
    diary.awake(500).off(150, nudges=2).awake(5).asleep(465).awake(320)
    diary.awake(700).asleep(450, poses_min=(65, 110)).awake(290)
    diary.awake(600).off(600, nudges=3).awake(240)
    diary.awake(590).off(40).awake(25).asleep(485).awake(300)
    return diary.awake(840).asleep(500).awake(100)


def write_bin(path, diary, start="2024-03-04T12:00:00", offset="+00:00"):
    """A GENEActiv file: pages of 300 samples, each of three 12-bit values in 1/256 g, as hexadecimal."""
    counts = (np.round(256 * diary.recorded_g()).astype(np.int16) & 0xFFF).astype(np.uint16)
    pages, temperature_c = len(counts) // 300, diary.temperature_c()[::300]
    stamps = np.datetime64(start, "ms") + np.round(np.arange(pages) * 300_000 / diary.rate_hz).astype(int)
    stamps = [text.replace("T", " ").replace(".", ":") for text in np.datetime_as_string(stamps)]
    digits = np.frombuffer(b"0123456789ABCDEF", np.uint8)
    with path.open("wb") as file:
        file.write(_header(diary.rate_hz, stamps[0], pages, offset).replace("\n", "\r\n").encode())
        for page, stamp in enumerate(stamps):
            values = np.pad(counts[300 * page : 300 * (page + 1)], [(0, 0), (0, 1)])
            lines = (
                f"Recorded Data\nDevice Unique Serial Code:000000\nSequence Number:{page}\n"
                f"Page Time:{stamp}\n"
                f"Unassigned:\nTemperature:{temperature_c[page]:.1f}\nBattery voltage:4.1\n"
                f"Device Status:Recording\nMeasurement Frequency:{diary.rate_hz:.1f}\n"
            )
            file.write(lines.replace("\n", "\r\n").encode())
            file.write(digits[values[:, :, None] >> np.array([8, 4, 0]) & 15].tobytes() + b"\r\n")
    return path


def _header(rate_hz, start, pages, offset):
    subject = ("Device Location Code", "Subject Code", "Date of Birth", "Sex", "Height", "Weight")
    trial = ("Study Centre", "Study Code", "Investigator ID", "Exercise Type", "Config Operator ID")
    notes = ("Config Time", "Config Notes", "Extract Operator ID", "Extract Time", "Extract Notes")
    sections = {
        "Device Identity": [
            "Device Unique Serial Code:000000",
            "Device Type:GENEActiv",
            "Device Model:1.1",
            "Device Firmware Version:Ver1.30 date 05Aug11",
            f"Calibration Date:{start}",
        ],
        "Device Capabilities": [
            f"{sensor} {what}:"
            for sensor in ("Accelerometer", "Light Meter", "Temperature Sensor")
            for what in ("Range", "Resolution", "Units")
        ],
        "Configuration Info": [
            f"Measurement Frequency:{rate_hz:g} Hz",
            "Measurement Period:168 Hours",
            f"Start Time:{start}",
            f"Time Zone:GMT {offset}",
        ],
        "Trial Info": [f"{name}:" for name in (*trial, *notes)],
        "Subject Info": [f"{name}:" for name in (*subject, "Handedness Code", "Subject Notes")],
        "Calibration Data": [
            *(f"{axis} gain:25600\n{axis} offset:0" for axis in "xyz"),
            "Volts:300",
            "Lux:800",
        ],
        "Memory Status": [f"Number of Pages:{pages}"],
    }
    text = "".join("\n".join([title, *lines]) + "\n\n" for title, lines in sections.items())
    return text.replace("Accelerometer Range:", "Accelerometer Range:-8 to 8")
