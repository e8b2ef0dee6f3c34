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
_LEAP = 1.2  # of a variance in one sample, which steady noise does not cause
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
        rise: Array = stated - usual
        self._usual_stated = usual + rise / _MEMORY
        return self.variances + rise

    def add(self, increment: Array) -> Array | None:
        """Take the change between two samples, less what the model predicted.

        If the noise turns out much greater than was thought, return by how much: an estimate that
        rests on the samples so far is that much worse than it seems.
        """
        first, self._count = self._count <= _FIRST_SAMPLES, min(self._count + 1, _MEMORY)
        before, previous, self._previous = self.variances, self._previous, increment
        self.variances, leapt = _follow(
            self._mean_square, before, increment, previous, self._count, first
        )
        return np.maximum(self.variances - before, 0.0) if leapt else None


@kernel
def _follow(
    mean_square: Array, before: Array, increment: Array, previous: Array, count: int, first: bool
) -> tuple[Array, bool]:
    """Update `mean_square`; return the variances, and whether one has leapt from `before`."""
    variances, leapt = np.empty(len(before)), False
    for i in range(len(before)):
        # At first, a GPS may be good to a centimetre or to metres.
        limit = _WORST_POSITION if first and i < 2 else _CLIP * before[i]
        square = min((increment[i] - previous[i]) ** 2 / 6.0, limit)
        mean_square[i] += (square - mean_square[i]) / count
        variances[i] = max(mean_square[i], _FLOOR[i])
        leapt = leapt or variances[i] > _LEAP * before[i]
    return variances, leapt
