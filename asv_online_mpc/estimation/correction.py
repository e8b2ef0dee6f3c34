"""The filter's arithmetic for one sample: what it says, and how far to believe that."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import product
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.kalman import fuse, hold_within, move_covariance, withhold
from asv_online_mpc.estimation.sensors import reported, sensitivity

_BUMP = 3.5  # deviations beyond which an innovation is a bump or a glitch, and teaches nothing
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
    slopes = sensitivity(values, motion, features)
    cross, doubt = product(slopes, covariance), np.empty(len(slopes))
    for i in range(len(slopes)):
        doubt[i] = cross[i] @ slopes[i]
    return _beyond(measured, values, motion), slopes, doubt


@kernel
def _beyond(measured: Array, values: Array, motion: Array) -> Array:
    difference = measured - reported(values, motion)
    difference[q.YAW] = (difference[q.YAW] + math.pi) % math.tau - math.pi
    return difference


@kernel
def is_outlier(innovation: Array, variances: Array, doubt: Array, elapsed: float) -> bool:
    """Return whether a sample is too far from what was expected to be fused."""
    for i in range(6):
        deviation = math.sqrt(abs(variances[i] + doubt[i]))
        if abs(innovation[i]) > _GATE_DEVIATIONS * deviation + _GATE[i] + _GATE_GROWTH[i] * elapsed:
            return True
    return False


@kernel
def match_covariance(covariance: Array, innovation: Array, expected: Array) -> None:
    """Put down to the motion whatever of an innovation its `expected` variances cannot explain."""
    excess = innovation**2 - _BUMP**2 * expected
    # The velocity is measured in world axes, and kept in the boat's.
    excess[q.SURGE] = excess[q.SWAY] = max(excess[q.SURGE], excess[q.SWAY])
    for i in range(len(excess)):
        covariance[i, i] += max(excess[i], 0.0)


@kernel
def corrected(
    estimate: tuple[Array, Array, Array],
    bounds: tuple[Array, Array, Array],
    slopes: Array,
    innovation: Array,
    variances: Array,
) -> tuple[Array, Array, float]:
    """Correct a state and its covariance in place, within its limits; return what `fuse` does."""
    (state, covariance, features), (low, high, withheld) = estimate, bounds
    before, expected = state.copy(), reported(features @ state, state[: q.MOTION_SIZE])
    change, factor, surprise = fuse(covariance, slopes, innovation, variances)
    if math.isfinite(surprise):
        change = withhold(covariance, change, factor, withheld)
        state += change
        hold_within(state, covariance, low, high)
        _reset(estimate, slopes, expected + slopes @ (state - before))
    return change, factor, surprise


@kernel
def _reset(estimate: tuple[Array, Array, Array], slopes: Array, fused: Array) -> None:
    """Move the pose, the twist and their covariance to where the measurement is linearised next.

    A sample fixes what is reported, and not how that divides between the hull's motion and the
    flaws. But the slopes change with each correction, and a plain extended Kalman filter takes
    that change for a manoeuvre: it grows sure of a lever arm or a compass error from its own
    noise. So what is reported keeps the mean, `fused`, and the covariance that it had.
    """
    state, covariance, features = estimate
    values, motion = features @ state, state[: q.MOTION_SIZE]
    state[:6] += np.linalg.solve(slopes[:, :6], _beyond(fused, values, motion))
    new_slopes = sensitivity(values, motion, features)
    rows = product(np.linalg.inv(new_slopes[:, :6]).copy().astype(np.float64), slopes - new_slopes)
    for i in range(6):
        rows[i, i] += 1.0
    move_covariance(covariance, rows)
