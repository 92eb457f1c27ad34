"""Tasks that a network can learn with no label. Each has a head of its own, which is then thrown away."""

from collections.abc import Callable, Mapping

import torch
from torch import Tensor, nn

from har.data.augment.distortion import warped
from har.recordings.sensor import Sensor

Windows = Mapping[str, Tensor]
Embed = Callable[[Windows], Tensor]

HIDDEN = 128


class Task(nn.Module):
    """`forward` gives the loss. In its `windows`, the second half holds the neighbours of the first.

    `rivals` is `(windows, windows)`: which are of one person, and far apart in time.
    """

    def __init__(self, width: int, outputs: int) -> None:
        super().__init__()
        self.head = nn.Sequential(nn.Linear(width, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, outputs))


class Neighbours(Task):
    """Find, among others, the window that was recorded nearby in time, with both distorted.

    The pairs are those of Tonekaboni et al. 2021, and the loss is that of Chen et al. 2020 (SimCLR). The
    others are the same person's (Cheng et al. 2020), or the network would learn to tell people apart.
    """

    TEMPERATURE = 0.2

    def __init__(self, width: int, sensors: Mapping[str, Sensor]) -> None:
        super().__init__(width, 64)

    def forward(self, windows: Windows, embed: Embed, rivals: Tensor) -> Tensor:
        points = nn.functional.normalize(self.head(embed(windows)).float())
        rows = torch.arange(len(points), device=points.device)
        partners = rows.roll(len(rows) // 2)
        likeness = (
            (points @ points.T).float().masked_fill(~(rivals | (partners[:, None] == rows)), -torch.inf)
        )
        return nn.functional.cross_entropy(likeness / self.TEMPERATURE, partners)


class Order(Task):
    """Tell whether a window was reversed, shuffled in pieces, or warped in time (Yuan et al. 2024)."""

    PIECES, WARP = 4, 0.3

    def __init__(self, width: int, sensors: Mapping[str, Sensor]) -> None:
        super().__init__(width, 3)

    def forward(self, windows: Windows, embed: Embed, rivals: Tensor) -> Tensor:
        some = next(iter(windows.values()))
        done = torch.rand(len(some), 3, device=some.device) < 0.5
        turns = torch.rand(len(some), self.PIECES, device=some.device)
        bends = self.WARP * torch.randn(len(some), 2, device=some.device)
        changed = {}
        for name, x in windows.items():
            x = torch.where(done[:, 0, None, None], x.flip(2), x)
            order = turns[:, _pieces(x, self.PIECES)].argsort(dim=1, stable=True)
            x = torch.where(done[:, 1, None, None], x.gather(2, order[:, None].expand_as(x)), x)
            changed[name] = torch.where(done[:, 2, None, None], warped(x, bends), x)
        return nn.functional.binary_cross_entropy_with_logits(self.head(embed(changed)), done.float())


class Masked(Task):
    """Reconstruct pieces of a window that were blanked (after Haresamudram et al. 2020).

    An embedding has no time axis, so the target is each piece's mean, about the window's own.
    """

    PIECES, SHARE = 20, 0.3

    def __init__(self, width: int, sensors: Mapping[str, Sensor]) -> None:
        super().__init__(width, self.PIECES * sum(sensor.width for sensor in sensors.values()))

    def forward(self, windows: Windows, embed: Embed, rivals: Tensor) -> Tensor:
        some = next(iter(windows.values()))
        hidden = torch.rand(len(some), 1, self.PIECES, device=some.device) < self.SHARE
        blanked, targets = {}, []
        for name, x in windows.items():
            mean = x.mean(2, keepdim=True)
            blanked[name] = torch.where(hidden[:, :, _pieces(x, self.PIECES)], mean, x)
            movement = nn.functional.adaptive_avg_pool1d(x - mean, self.PIECES)
            targets.append(movement / (movement.std((0, 2), keepdim=True) + 1e-6))
        target = torch.cat(targets, 1)
        errors = (self.head(embed(blanked)).view_as(target) - target).square()
        return (errors * hidden).mean() / self.SHARE


def _pieces(windows: Tensor, count: int) -> Tensor:
    """The piece of each sample."""
    return torch.arange(windows.shape[2], device=windows.device) * count // windows.shape[2]


TASKS: dict[str, Callable[[int, Mapping[str, Sensor]], Task]] = {
    "neighbours": Neighbours,
    "order": Order,
    "masked": Masked,
}
