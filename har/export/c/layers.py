"""A plain sequence of PyTorch's layers, as a `Program`."""

from typing import Any

from torch import nn

from har.errors import InputError
from har.export.c.program import Program, Values
from har.export.c.stage import INSTEAD, unserved
from har.models.layers import stacks
from har.models.layers.convolution import Convolution, MaxPool

SKIPPED = (nn.Identity, nn.Dropout, nn.Dropout1d, nn.Dropout2d, stacks.Dropout)
ACTIVATIONS = {nn.ReLU: "relu", nn.Tanh: "tanh", nn.Sigmoid: "sigmoid"}
POOLS = {nn.MaxPool1d: "max", MaxPool: "max", nn.AvgPool1d: "mean"}
WHOLE_POOLS = {nn.AdaptiveMaxPool1d: "max", nn.AdaptiveAvgPool1d: "mean"}


def add_layer(program: Program, layer: Any, values: Values) -> Values:
    """By its exact class, since a subclass may compute anything."""
    kind = type(layer)
    if kind in (nn.Sequential, stacks.Convolutions):
        for each in layer:
            values = add_layer(program, each, values)
        return values
    if kind in SKIPPED:
        return values
    if kind in ACTIVATIONS:
        return program.activate(values, ACTIVATIONS[kind])
    if kind is nn.Linear and values.steps == 1 and values.channels == layer.in_features:
        return program.linear(values, layer)
    if kind in (nn.BatchNorm1d, nn.BatchNorm2d) and layer.track_running_stats:
        return program.batch_norm(values, layer)
    if kind is nn.Flatten and (layer.start_dim, layer.end_dim) == (1, -1):
        return program.flattened(values, by_channel=True)
    if kind is stacks.Flatten:
        return program.flattened(values, by_channel=False)
    if kind is stacks.View and layer.dims[1] == 1:
        offset = program.ordered(values, by_channel=True).offset
        return Values(layer.dims[2], layer.dims[0], offset, by_channel=True)
    if kind in (nn.Conv1d, nn.Conv2d, Convolution):
        return add_convolution(program, layer, values)
    if kind in POOLS and not (_last(layer.padding) or layer.ceil_mode or _is_dilated(layer)):
        return program.pool(values, POOLS[kind], _last(layer.kernel_size), _last(layer.stride))
    if kind in WHOLE_POOLS and _last(layer.output_size) == 1:
        return program.pool(values, WHOLE_POOLS[kind], values.steps, 1)
    raise _unserved(layer)


def add_convolution(program: Program, layer: Any, values: Values, keep: bool = False) -> Values:
    is_plain = layer.groups == 1 and layer.padding_mode == "zeros" and not _is_dilated(layer)
    kernel = _last(layer.kernel_size)
    if not is_plain or layer.weight[0].numel() != values.channels * kernel:
        raise _unserved(layer)
    if layer.padding == "same":
        padding = ((kernel - 1) // 2, kernel // 2)
    else:
        each_side = 0 if layer.padding == "valid" else _last(layer.padding)
        padding = (each_side, each_side)
    return program.convolve(
        values, layer.weight.flatten(2).mT, layer.bias, _last(layer.stride), padding, keep
    )


def _last(setting: Any) -> int:
    """A setting along time, which PyTorch holds alone or for each axis."""
    return setting[-1] if isinstance(setting, tuple | list) else setting


def _is_dilated(layer: nn.Module) -> bool:
    return _last(getattr(layer, "dilation", 1)) != 1


def _unserved(layer: nn.Module) -> InputError:
    settings = layer.extra_repr()
    return unserved(f"the layer {type(layer).__name__}{f'({settings})' if settings else ''}", INSTEAD)
