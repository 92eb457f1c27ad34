"""The Butterworth low-pass."""

from functools import cache

import numpy as np

ORDER = 4


class LowPass:
    """Causal, and keeps its state between calls, so a stream is filtered exactly as a whole file is."""

    def __init__(self, cutoff_hz: float, rate_hz: float) -> None:
        self._sections, self._settled = _design(cutoff_hz, rate_hz)
        self._state: np.ndarray | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Filter the next `(channels, samples)`."""
        from scipy.signal import sosfilt

        if self._state is None:
            # From rest, gravity would ring through the first window.
            self._state = self._settled[:, None, :] * values[None, :, :1]
        filtered, self._state = sosfilt(self._sections, values, zi=self._state)
        return filtered


@cache
def _design(cutoff_hz: float, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    from scipy.signal import butter, sosfilt_zi

    sections = butter(ORDER, cutoff_hz, fs=rate_hz, output="sos")
    return sections, sosfilt_zi(sections)
