"""Weights as whole numbers, and the fewest bits that keep a model's labels."""

import copy

import numpy as np
import torch
from torch import nn

from har.export.c.made_up import made_up_windows
from har.saved.forward import probabilities
from har.saved.model import SavedModel

TYPES = {8: np.int8, 16: np.int16}
KEPT_SHARE = 0.99


def rounded(weights: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """From `(outputs, inputs)` to whole numbers, and each output's scale."""
    scales = np.abs(weights).max(axis=1) / (2 ** (bits - 1) - 1)
    return np.rint(weights / np.maximum(scales, 1e-30)[:, None]).astype(TYPES[bits]), scales


def fewest_bits(model: SavedModel) -> int:
    """8, if that changes hardly any label of made-up windows. 16 bits are as good as a float."""
    coarse, windows = copy.deepcopy(model.pipeline), made_up_windows(model)
    for layer in coarse.modules():
        if isinstance(layer, nn.Linear | nn.Conv1d | nn.Conv2d):
            whole, scales = rounded(layer.weight.detach().flatten(1).numpy(), 8)
            layer.weight.data = torch.tensor(whole * scales[:, None]).reshape(layer.weight.shape)
    before, after = (probabilities(pipeline, windows).argmax(axis=1) for pipeline in (model.pipeline, coarse))
    return 8 if np.mean(before == after) >= KEPT_SHARE else 16
