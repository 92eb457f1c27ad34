"""`augment=everyday`: a laboratory's windows, as other devices and ordinary days might give them."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from har.components import Count, NonNegative, Share
from har.data.augment.distortion import Distortion, read_at
from har.recordings.orientation import accelerometer_of, is_oriented
from har.recordings.sensor import Sensor

FADE_S = 0.4
LONGEST_SPLICE = 0.35
TURN_HZ, TURN_RADIANS = 1.0, (0.01, 0.3)
JOLT_HZ, JOLT_G = 4.0, (0.005, 0.07)
# A vehicle's body and seat resonate in this range. Braking and bends are slow.
ROAD_HZ, ROAD_WIDTH, ROAD_G = (1.2, 5.0), (0.3, 1.2), (0.02, 0.11)
BEND_HZ, BEND_G = 0.3, 0.06


class Everyday(Distortion):
    """Changes each raw window at random. Amounts are standard deviations.

    `pace` and `scaling` are the shares by which the movement becomes faster and larger. `miscalibration` is
    the error in each axis's gain, and in its offset in g. `noise` is in g, and `aliasing` is more noise, up
    to that share of the change between samples. `fidget` is the chance of movement that says nothing of the
    activity, as from busy hands, and `vehicle` the chance of being shaken as on a road. `rotation`
    turns the device, in degrees about each axis.

    The rest need `data.orient`. `tilt` is the error in the direction of wear, in degrees. `unoriented` is the
    chance that it is unknown, and `misoriented` that it is far off, as when a hand pushes a trolley. `splice`
    is the chance, at each end, that another activity takes over.
    """

    def __init__(
        self,
        sensors: Mapping[str, Sensor],
        pace: Share = 0,
        scaling: NonNegative = 0,
        miscalibration: Share = 0,
        noise: NonNegative = 0,
        aliasing: NonNegative = 0,
        tilt: NonNegative = 0,
        unoriented: Share = 0,
        splice: Share = 0,
        fidget: Share = 0,
        copies: Count = 1,
        vehicle: Share = 0,
        misoriented: Share = 0,
        rotation: NonNegative = 0,
    ) -> None:
        super().__init__(sensors, rotation=rotation, scaling=scaling, copies=copies)
        self.pace, self.miscalibration = pace, miscalibration
        self.noise, self.aliasing, self.fidget = noise, aliasing, fidget
        self.tilt, self.unoriented, self.splice = tilt, unoriented, splice
        self.vehicle, self.misoriented = vehicle, misoriented

    def forward(self, windows: Mapping[str, Tensor]) -> dict[str, Tensor]:
        pace = (self.pace * _normal(next(iter(windows.values())), 1)).exp()
        return {name: self._changed(x, self.sensors[name], pace) for name, x in windows.items()}

    def _changed(self, windows: Tensor, sensor: Sensor, pace: Tensor) -> Tensor:
        windows = _paced(windows, pace)
        if self.rotation and sensor.triads:
            windows = self._turns(windows, sensor) @ windows
        mean = windows.mean(2, keepdim=True)
        windows = mean + (windows - mean) * (self.scaling * _normal(windows, 1)).exp()
        if not (axes := accelerometer_of(sensor)):
            return windows
        acceleration = windows[:, axes]
        if is_oriented(sensor):
            up = windows[:, -3:, :1]
            for _ in range(2):
                acceleration = self._spliced(acceleration, up, sensor.rate_hz).flip(2)
            windows[:, -3:] = self._misjudged(up)
        acceleration = self._fidgeting(acceleration, sensor.rate_hz)
        if self.vehicle:
            riding = _uniform(acceleration).flatten() < self.vehicle
            if riding.any():
                acceleration[riding] = _on_a_road(acceleration[riding], sensor.rate_hz)
        windows[:, axes] = self._measured(acceleration)
        return windows

    def _spliced(self, acceleration: Tensor, up: Tensor, rate_hz: float) -> Tensor:
        """At the window's start. Its middle is never replaced, so its label stays right."""
        count, _, samples = acceleration.shape
        order = torch.randperm(count, device=up.device)
        other = acceleration[order]
        # This reflection takes the other wearer's direction to this one's.
        normal = nn.functional.normalize(up[order] - up, dim=1)
        other = other - 2 * normal * (other * normal).sum(1, keepdim=True)
        from_edge = torch.arange(samples, device=up.device)
        share = ((LONGEST_SPLICE * samples * _uniform(up) - from_edge) / (FADE_S * rate_hz)).clamp(0, 1)
        return torch.lerp(acceleration, other, share * (_uniform(up) < self.splice))

    def _fidgeting(self, acceleration: Tensor, rate_hz: float) -> Tensor:
        """Slow turns of the limb, and irregular jolts that come in bursts."""
        chosen = _uniform(acceleration) < self.fidget
        turn = _wandering(acceleration, 3, TURN_HZ / rate_hz) * _log_uniform(acceleration, *TURN_RADIANS)
        turned = acceleration + torch.linalg.cross(turn, acceleration, dim=1)
        turned = nn.functional.normalize(turned, dim=1) * acceleration.norm(dim=1, keepdim=True)
        jolts = torch.randn_like(acceleration).lerp(
            _wandering(acceleration, 3, JOLT_HZ / rate_hz), _uniform(acceleration)
        )
        bursts = (_uniform(acceleration) * _wandering(acceleration, 1, TURN_HZ / rate_hz)).exp()
        sizes_g = _log_uniform(acceleration, *JOLT_G) * (0.4 * _normal(acceleration, 3)).exp()
        return torch.where(chosen, turned + jolts * bursts * sizes_g, acceleration)

    def _misjudged(self, up: Tensor) -> Tensor:
        known = (up.norm(dim=1, keepdim=True) > 0.5) & (_uniform(up) >= self.unoriented)
        error = torch.deg2rad(self.tilt * _normal(up, 3))
        if self.misoriented:
            error = torch.where(_uniform(up) < self.misoriented, _normal(up, 3), error)
        return nn.functional.normalize(up + error, dim=1) * known

    def _measured(self, acceleration: Tensor) -> Tensor:
        gain = 1 + self.miscalibration * _normal(acceleration, 3)
        offset_g = self.miscalibration * _normal(acceleration, 3)
        # What a slow device folds down comes from impacts, and so lies where the signal changes fast.
        change_g = acceleration.diff(dim=2, prepend=acceleration[..., :1]).norm(dim=1, keepdim=True) / 3**0.5
        # Devices' own noise differs severalfold.
        noise_g = self.noise * (0.7 * _normal(acceleration, 1)).exp()
        noise_g = noise_g + self.aliasing * _uniform(acceleration) ** 2 * change_g
        return acceleration * gain + offset_g + noise_g * torch.randn_like(acceleration)


def _on_a_road(acceleration: Tensor, rate_hz: float) -> Tensor:
    """With a band of noise that is strongest along gravity."""
    count, _, samples = acceleration.shape
    hz = torch.fft.rfftfreq(samples, 1 / rate_hz, device=acceleration.device) + 0.01
    apart = (hz / _log_uniform(acceleration, *ROAD_HZ)).log() / _log_uniform(acceleration, *ROAD_WIDTH)
    white = torch.randn(count, 4, samples, device=acceleration.device)
    noise = torch.fft.irfft(torch.fft.rfft(white) * (-apart.square() / 2).exp(), samples)
    noise = nn.functional.normalize(noise, dim=2) * samples**0.5
    down = nn.functional.normalize(acceleration.mean(2, keepdim=True), dim=1)
    shaking = noise[:, :1] * down + noise[:, 1:] * (0.4 * _normal(acceleration, 3)).exp() / 2
    bends = _wandering(acceleration, 3, BEND_HZ / rate_hz) * BEND_G * _uniform(acceleration)
    return acceleration + shaking * _log_uniform(acceleration, *ROAD_G) + bends


def _paced(windows: Tensor, pace: Tensor) -> Tensor:
    """Stretched about the middle. What a faster pace needs beyond the ends is their mirror image."""
    last = windows.shape[2] - 1
    places = ((torch.arange(last + 1, device=windows.device) - last / 2) * pace + last / 2).abs()
    places = (last - (last - places).abs()).clamp(0, last)
    return read_at(windows, places)


def _normal(windows: Tensor, channels: int) -> Tensor:
    return torch.randn(len(windows), channels, 1, device=windows.device)


def _uniform(windows: Tensor) -> Tensor:
    return torch.rand(len(windows), 1, 1, device=windows.device)


def _log_uniform(windows: Tensor, low: float, high: float) -> Tensor:
    return low * (high / low) ** _uniform(windows)


def _wandering(windows: Tensor, channels: int, knots_per_sample: float) -> Tensor:
    """Smooth noise of about unit size."""
    count, _, samples = windows.shape
    knots = torch.randn(count, channels, round(samples * knots_per_sample) + 2, device=windows.device)
    return nn.functional.interpolate(knots, samples, mode="linear", align_corners=True)
