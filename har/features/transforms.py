"""Fourier and cosine transforms as matrix products, which every device and ONNX Runtime compute alike."""

import numpy as np
from torch import Tensor, nn

from har.features.feature import constant


class PowerSpectrum(nn.Module):
    """The squared magnitude of the DFT's `bins`, over the last axis."""

    def __init__(self, samples: int, bins: np.ndarray, taper: np.ndarray | None = None) -> None:
        super().__init__()
        angles = 2 * np.pi * np.outer(np.arange(samples), bins) / samples
        basis = np.hstack([np.cos(angles), np.sin(angles)])
        self.basis = constant(basis if taper is None else basis * taper[:, None])
        self.bins = len(bins)

    def forward(self, signals: Tensor) -> Tensor:
        parts = (signals @ self.basis).square()
        return parts[..., : self.bins] + parts[..., self.bins :]


class CosineTransform(nn.Module):
    """The first coefficients of the orthonormal DCT-II, over the last axis."""

    def __init__(self, samples: int, coefficients: int) -> None:
        super().__init__()
        self.basis = constant(cosine_basis(samples, coefficients))

    def forward(self, signals: Tensor) -> Tensor:
        return signals @ self.basis


def cosine_basis(samples: int, coefficients: int) -> np.ndarray:
    """Of the orthonormal DCT-II: `(samples, coefficients)`, with no more coefficients than samples."""
    orders = np.arange(min(coefficients, samples))
    basis = np.cos(np.pi * np.outer(np.arange(samples) + 0.5, orders) / samples)
    return basis * np.sqrt(np.where(orders == 0, 1, 2) / samples)
