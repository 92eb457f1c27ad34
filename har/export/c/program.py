"""A network as calls to the kernels in `layers.c`, with their tables and their places in memory."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from torch import Tensor

from har.export.c.weights import rounded


@dataclass(frozen=True)
class Values:
    """A series, or with one step a vector. `offset` is its place in `memory`, or None for the features.

    The kernels take it step by step. Features come `by_channel`.
    """

    steps: int
    channels: int
    offset: int | None = None
    by_channel: bool = False

    @property
    def size(self) -> int:
        return self.steps * self.channels

    def __str__(self) -> str:
        if self.offset is None:
            return "features"
        return f"memory + {self.offset}" if self.offset else "memory"


class Program:
    """Each operation frees the memory of its input, unless it is told to `keep` it."""

    def __init__(self, bits: int) -> None:
        self.calls: list[str] = []
        self.memory = self.operations = 0
        self._bits = bits
        self._sizes: dict[int, int] = {}
        self._layers: list[list[int]] = []
        self._weights: list[np.ndarray] = []
        self._scales: list[np.ndarray] = []
        self._biases: list[np.ndarray] = []
        self._norms: list[np.ndarray] = []

    def tables(self) -> dict[str, np.ndarray]:
        parts = {
            "SCALES": self._scales,
            "BIASES": self._biases,
            "NORMS": self._norms,
            "WEIGHTS": self._weights,
        }
        tables = {name: np.concatenate(part) for name, part in parts.items() if part}
        return {"LAYERS": np.array(self._layers, np.int32), **tables}

    def call(self, function: str, *arguments: object) -> None:
        self.calls.append(f"{function}({', '.join(map(str, arguments))})")

    def new(self, steps: int, channels: int) -> Values:
        """In the first free place that is large enough."""
        offset = 0
        for start, size in sorted(self._sizes.items()):
            if start - offset >= steps * channels:
                break
            offset = start + size
        self._sizes[offset] = steps * channels
        self.memory = max(self.memory, offset + steps * channels)
        return Values(steps, channels, offset)

    def free(self, values: Values) -> None:
        if values.offset is not None:
            del self._sizes[values.offset]

    def ordered(self, values: Values, by_channel: bool) -> Values:
        if values.by_channel == by_channel or 1 in (values.steps, values.channels):
            return replace(values, by_channel=by_channel)
        out = replace(self.new(values.steps, values.channels), by_channel=by_channel)
        sides = (values.steps, values.channels) if by_channel else (values.channels, values.steps)
        self.call("transpose", values, out, *sides)
        self.free(values)
        return out

    def flattened(self, values: Values, by_channel: bool) -> Values:
        return Values(1, values.size, self.ordered(values, by_channel).offset)

    def convolve(
        self,
        values: Values,
        weight: Tensor,
        bias: Tensor | None,
        stride: int = 1,
        padding: tuple[int, int] = (0, 0),
        keep: bool = False,
    ) -> Values:
        """`weight` is `(outputs, kernel, inputs)`. `padding` is the zeros before and after the steps."""
        values, (outputs, kernel, _) = self.ordered(values, by_channel=False), weight.shape
        out = self.new((values.steps + sum(padding) - kernel) // stride + 1, outputs)
        firsts = [sum(map(len, self._weights)), sum(map(len, self._scales))]
        self.call("convolve", f"LAYERS[{len(self._layers)}]", values, out)
        self._layers.append(
            [values.steps, values.channels, out.steps, outputs, kernel, stride, padding[0], *firsts]
        )
        whole, scales = rounded(weight.detach().flatten(1).numpy(), self._bits)
        self._weights.append(whole.ravel())
        self._scales.append(scales)
        self._biases.append(np.zeros(outputs, np.float32) if bias is None else bias.detach().numpy())
        self.operations += out.steps * weight.numel()
        if not keep:
            self.free(values)
        return out

    def linear(self, values: Values, layer: Any, keep: bool = False) -> Values:
        """On each step's channels."""
        return self.convolve(values, layer.weight[:, None], layer.bias, keep=keep)

    def batch_norm(self, values: Values, norm: Any) -> Values:
        gain = (norm.running_var + norm.eps).rsqrt() * (norm.weight if norm.affine else 1)
        offset = (norm.bias if norm.affine else 0) - gain * norm.running_mean
        values = self.ordered(values, by_channel=False)
        self.call("rescale", values, values.steps, values.channels, f"NORMS + {sum(map(len, self._norms))}")
        self._norms.append(np.column_stack([gain.detach().numpy(), offset.detach().numpy()]))
        return values

    def activate(self, values: Values, function: str) -> Values:
        self.call(f"apply_{function}", values, values.size)
        return values

    def pool(self, values: Values, way: str, size: int, stride: int) -> Values:
        values = self.ordered(values, by_channel=False)
        out = self.new((values.steps - size) // stride + 1, values.channels)
        self.call(f"pool_{way}", values, out, out.steps, out.channels, size, stride)
        self.free(values)
        return out

    def add(self, values: Values, shortcut: Values, stride: int = 1) -> Values:
        self.call("add_shortcut", shortcut, shortcut.channels, stride, values, values.steps, values.channels)
        self.free(shortcut)
        return values

    def mean_and_max(self, values: Values, out: Values) -> None:
        """Over all steps, into the first places of `out`."""
        self.call("pool_mean", values, out, 1, values.channels, values.steps, 1)
        self.call("pool_max", values, part_of(out, values.channels), 1, values.channels, values.steps, 1)
        self.free(values)


def part_of(vector: Values, first: int) -> Values:
    assert vector.offset is not None
    return Values(1, vector.size - first, vector.offset + first)
