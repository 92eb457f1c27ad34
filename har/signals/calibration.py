"""Calibration to gravity: a device at rest should read 1 g, whichever way it lies (van Hees et al. 2014)."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class CalibrationRule:
    """The first three are GGIR's, and the others har's own."""

    # An epoch is still if no axis has a larger standard deviation.
    still_g: float = 0.013
    # Each axis must have pointed this far up and down, and the fit must be this good.
    covered_g: float = 0.3
    largest_error_mg: float = 10.0
    # Further from 1 g than this, a reading is a fault or another unit, and no error of calibration.
    plausible_g: float = 0.3
    # Readings this close together count as one direction.
    cell_g: float = 0.1
    # Below this, an error of 1 mg in the readings could move a gain by over 1% or an offset by over 10 mg.
    least_sensitivity: float = 0.1
    # Too lively to calibrate from, but calm enough to show that gravity reads wrong.
    resting_g: float = 0.05


CALIBRATION = CalibrationRule()


@dataclass(frozen=True)
class Calibration:
    """A calibrated value is `gain * value + offset_g`, for each axis. `reason` says why none is applied.

    An error is the mean distance from 1 g at rest. It is None where the device never rested.
    """

    applied: bool = False
    gain: tuple[float, ...] = (1.0, 1.0, 1.0)
    offset_g: tuple[float, ...] = (0.0, 0.0, 0.0)
    error_before_mg: float | None = None
    error_after_mg: float | None = None
    reason: str | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """`(samples, 3)` in g."""
        if not self.applied:
            return values
        return values * np.array(self.gain, values.dtype) + np.array(self.offset_g, values.dtype)


def calibration_of(
    mean_g: np.ndarray, spread_g: np.ndarray, wanted: bool = True, rule: CalibrationRule = CALIBRATION
) -> Calibration:
    """From a recording's epochs. The device's error is measured even if no correction is `wanted`."""
    still_g = mean_g[spread_g < rule.still_g]
    found = calibrate(still_g, rule) if wanted else _uncalibrated(still_g, "it was turned off", rule)
    if found.error_before_mg is None:
        return _uncalibrated(mean_g[spread_g < rule.resting_g], str(found.reason), rule)
    return found


def _uncalibrated(rest_g: np.ndarray, reason: str, rule: CalibrationRule) -> Calibration:
    error_mg = _error_mg(_plausible(rest_g, rule))
    return Calibration(error_before_mg=error_mg, error_after_mg=error_mg, reason=reason)


def calibrate(still_g: np.ndarray, rule: CalibrationRule = CALIBRATION) -> Calibration:
    """The correction that puts the means of still periods, `(periods, 3)`, on a sphere of 1 g."""
    still_g = _plausible(still_g, rule).astype(np.float64)
    if not len(still_g):
        return Calibration(reason="the device was never still")
    too_few = _uncalibrated(still_g, "the still periods cover too few directions", rule)
    if not ((still_g.min(axis=0) < -rule.covered_g) & (still_g.max(axis=0) > rule.covered_g)).all():
        return too_few
    directions = _cells(still_g, rule.cell_g)
    if (
        len(directions) < 6
        or np.linalg.svd(_slopes(directions), compute_uv=False)[-1] < rule.least_sensitivity
    ):
        return too_few
    gain, offset_g = _fit(directions)
    # Gains of 0 and an offset of 1 g fit any readings, and the search goes there if no true sphere does.
    if np.abs(gain - 1).max() > rule.plausible_g or np.abs(offset_g).max() > rule.plausible_g:
        return replace(too_few, reason="the still periods do not agree on one correction")
    before_mg, after_mg = _error_mg(still_g), _error_mg(gain * still_g + offset_g)
    assert before_mg is not None and after_mg is not None
    if after_mg >= before_mg:
        return replace(too_few, reason="a correction would not lower the error")
    if after_mg >= rule.largest_error_mg:
        return replace(too_few, reason=f"the best correction would leave an error of {after_mg:.0f} mg")
    return Calibration(True, tuple(gain.tolist()), tuple(offset_g.tolist()), before_mg, after_mg)


def _plausible(rest_g: np.ndarray, rule: CalibrationRule) -> np.ndarray:
    return rest_g[np.abs(np.linalg.norm(rest_g, axis=1) - 1) < rule.plausible_g]


def _error_mg(rest_g: np.ndarray) -> float | None:
    if not len(rest_g):
        return None
    return round(1000 * float(np.abs(np.linalg.norm(rest_g, axis=1) - 1).mean()), 2)


def _cells(still_g: np.ndarray, cell_g: float) -> np.ndarray:
    """One reading for each direction, so that days on a shelf count no more than a minute in a chair."""
    _, cell, counts = np.unique(np.round(still_g / cell_g), axis=0, return_inverse=True, return_counts=True)
    cell = cell.ravel()
    means = np.column_stack([np.bincount(cell, axis) for axis in still_g.T]) / counts[:, None]
    # The mean of points on a sphere lies inside it.
    lengths = np.bincount(cell, np.linalg.norm(still_g, axis=1)) / counts
    return means * (lengths / np.linalg.norm(means, axis=1))[:, None]


def _slopes(directions: np.ndarray) -> np.ndarray:
    """How each reading's length changes with the three gains and the three offsets."""
    return np.hstack([directions**2, directions])


def _fit(directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from scipy.optimize import least_squares

    def distances(parameters: np.ndarray) -> np.ndarray:
        return np.linalg.norm(parameters[:3] * directions + parameters[3:], axis=1) - 1

    # The loss lets a few wrong readings go, such as those of a steady bend in a car.
    fitted = least_squares(distances, [1.0, 1, 1, 0, 0, 0], loss="soft_l1", f_scale=0.002).x.round(5)
    return fitted[:3], fitted[3:]
