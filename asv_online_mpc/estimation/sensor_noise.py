"""How noisy the odometry is, measured from the odometry itself."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel

# East, north, yaw and their rates. Fused odometry is smooth, but no truer than this.
_FLOOR = np.array([0.01, 0.01, 0.005, 0.01, 0.01, 0.005]) ** 2
_INITIAL = 4.0 * _FLOOR
_MEMORY = 100  # samples
_FIRST_SAMPLES, _WORST_POSITION = 8, 9.0  # samples, m^2
_WAVERING = 2.0  # factor within which a stated variance comes and goes with the satellites
_CLIP = 25.0  # times the variance; one wild sample must not set the level


class SensorNoise:
    """Estimates the variance of each channel from how its unexplained increments alternate.

    White noise of variance R gives their differences a variance of 6 R, and a smooth force gives
    next to none. So unlike the innovations, this does not mistake weather for a bad sensor.

    A variance that the odometry states is mostly slow drift, which is no reason to follow it
    loosely. A rise in it, as when an RTK fix is lost, counts at once, until it has been measured.
    """

    def __init__(self) -> None:
        self.variances: Array = _INITIAL.copy()
        self._mean_square = _INITIAL.copy()
        self._previous = np.zeros(6)
        self._count = 3  # what the initial guess is worth
        self._usual_stated: Array | None = None

    def with_stated(self, stated: Array | None) -> Array:
        """Return the variances of a sample, given those that the odometry states for it."""
        if stated is None:
            return self.variances
        usual = stated if self._usual_stated is None else np.minimum(self._usual_stated, stated)
        self._usual_stated = usual + (stated - usual) / _MEMORY
        rise: Array = np.maximum(stated - _WAVERING * usual, 0.0)
        return self.variances + rise

    def add(self, increment: Array) -> None:
        """Take the change between two samples, less what the model predicted."""
        first, self._count = self._count <= _FIRST_SAMPLES, min(self._count + 1, _MEMORY)
        previous, self._previous = self._previous, increment
        self.variances = _follow(
            self._mean_square, self.variances, increment, previous, self._count, first
        )


@kernel
def _follow(
    mean_square: Array, before: Array, increment: Array, previous: Array, count: int, first: bool
) -> Array:
    """Update `mean_square`, and return the variances that follow those `before`."""
    variances = np.empty(len(before))
    for i in range(len(before)):
        # At first, a GPS may be good to a centimetre or to metres.
        limit = _WORST_POSITION if first and i < 2 else _CLIP * before[i]
        square = min((increment[i] - previous[i]) ** 2 / 6.0, limit)
        mean_square[i] += (square - mean_square[i]) / count
        variances[i] = max(mean_square[i], _FLOOR[i])
    return variances
