"""The filter's arithmetic for one sample: what it says, and how far to believe that."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.kalman import fuse, hold_within, withhold
from asv_online_mpc.estimation.sensors import reported, sensitivity

_SURPRISE = 3.5  # deviations beyond which an innovation is a bump or a glitch, and teaches nothing
# A sample is an outlier beyond six deviations, plus what the world can do unmodelled.
_GATE_DEVIATIONS = 6.0
_GATE = np.array([0.1, 0.1, 0.1, 0.15, 0.15, 0.15])  # m, rad, m/s, rad/s
_GATE_GROWTH = np.array([0.5, 0.5, 0.5, 3.0, 3.0, 3.0])  # of those, per second since the last


@kernel
def innovation_of(
    measured: Array, values: Array, state: Array, covariance: Array, features: Array
) -> tuple[Array, Array, Array]:
    """Return a sample less what was expected, its slopes, and the state's part of its variance."""
    motion = state[: q.MOTION_SIZE]
    difference = measured - reported(values, motion)
    difference[q.YAW] = (difference[q.YAW] + math.pi) % math.tau - math.pi
    slopes = sensitivity(values, motion, features)
    cross, doubt = slopes @ covariance, np.empty(len(slopes))
    for i in range(len(slopes)):
        doubt[i] = cross[i] @ slopes[i]
    return difference, slopes, doubt


@kernel
def is_outlier(innovation: Array, variances: Array, doubt: Array, elapsed: float) -> bool:
    """Return whether a sample is too far from what was expected to be fused."""
    for i in range(6):
        deviation = math.sqrt(abs(variances[i] + doubt[i]))
        if abs(innovation[i]) > _GATE_DEVIATIONS * deviation + _GATE[i] + _GATE_GROWTH[i] * elapsed:
            return True
    return False


@kernel
def corrected(
    estimate: tuple[Array, Array, Array, Array, Array],
    slopes: Array,
    innovation: Array,
    doubt: Array,
    variances: Array,
) -> tuple[Array, Array, Array]:
    """Correct a state and its covariance in place, and keep the state within its limits.

    Return what `fuse` does, and what is left of the innovation. That is NaN if the filter broke.
    """
    state, covariance, low, high, withheld = estimate
    excess = innovation**2 - _SURPRISE**2 * (doubt + variances)
    # The velocity is measured in world axes, and kept in the boat's.
    excess[q.SURGE] = excess[q.SWAY] = max(excess[q.SURGE], excess[q.SWAY])
    for i in range(len(excess)):
        covariance[i, i] += max(excess[i], 0.0)
    change, factor = fuse(covariance, slopes, innovation, variances)
    change = withhold(covariance, change, factor, withheld)
    state += change
    hold_within(state, covariance, low, high)
    return change, factor, innovation - slopes @ change + 0.0 * (change @ change)


def motion_by(slopes: Array) -> Array:
    """Return how the pose and twist must change with the state, to report the same."""
    return np.asarray(-np.linalg.solve(slopes[:, :6], slopes), float)


@kernel
def renew_doubt(
    covariance: Array, prior: Array, places: NDArray[np.int64], motion: Array, share: float
) -> None:
    """Add `share` of what is known of the weights at `places` back to their covariance.

    The doubt is about the explanation, so the pose and twist move with it, by `motion_by`, to leave
    the measurement alone.
    """
    size = len(places)
    link, spread = np.zeros((6 + size, size)), np.empty((size, size))
    for j, at in enumerate(places):
        link[6 + j, j] = known = math.sqrt(max(1.0 - covariance[at, at] / prior[at, at], 0.0))
        for i in range(6):
            link[i, j] = known * motion[i, at]
        for i in range(size):
            spread[i, j] = share * prior[places[i], at]
    added = link @ spread @ link.T
    for i in range(6 + size):
        row = covariance[i if i < 6 else places[i - 6]]
        for j in range(6 + size):
            row[j if j < 6 else places[j - 6]] += added[i, j]
