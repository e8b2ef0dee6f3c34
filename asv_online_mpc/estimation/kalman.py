"""The algebra of the Kalman filter, for a state of a few motions and many weights.

Each weight is a Gauss-Markov process with a pole. Two weights with conjugate poles are the real
and imaginary part of one that oscillates, and stand side by side.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import add_product, product, relax


@kernel
def times_vector(matrix: Array, vector: Array) -> Array:
    """Return `matrix @ vector`. numpy has a BLAS of its own, which a cycle would have to load."""
    return matrix @ vector


@kernel
def aged(state: Array, poles: ComplexArray, elapsed: float) -> Array:
    """Return the state once each weight has decayed and turned for `elapsed` seconds."""
    result = state.copy()
    for i, pole in enumerate(poles):
        if pole.imag > 0.0:
            pair = complex(state[i], state[i + 1]) * cmath.exp(pole * elapsed)
            result[i], result[i + 1] = pair.real, pair.imag
        elif pole.imag == 0.0 and pole.real != 0.0:
            result[i] *= math.exp(pole.real * elapsed)
    return result


@kernel
def turn_rows(matrix: Array, poles: ComplexArray, elapsed: float) -> None:
    """Turn each oscillating pair of rows in place, as its weights turn in `elapsed` seconds."""
    for i, pole in enumerate(poles):
        if pole.imag > 0.0:
            cos, sin = math.cos(pole.imag * elapsed), math.sin(pole.imag * elapsed)
            for j in range(matrix.shape[1]):
                real, imag = matrix[i, j], matrix[i + 1, j]
                matrix[i, j], matrix[i + 1, j] = cos * real - sin * imag, sin * real + cos * imag


@kernel
def age_covariance(
    covariance: Array, prior: Array, poles: ComplexArray, rates: Array, elapsed: float
) -> None:
    """Turn the oscillating weights' covariance, and let all of it return towards the prior."""
    turn_rows(covariance, poles, elapsed)
    turn_rows(covariance.T, poles, elapsed)
    relax(covariance, prior, np.exp(-elapsed * rates))


@kernel
def move_covariance(covariance: Array, rows: Array) -> None:
    """Carry the covariance through a step that replaces the first states with `rows` @ state."""
    size, moved = len(rows), product(rows, covariance)
    corner = moved @ rows.T
    for i in range(size):
        for j in range(size):
            moved[i, j] = 0.5 * (corner[i, j] + corner[j, i])
        for j in range(len(covariance)):
            covariance[i, j] = moved[i, j]
    for j in range(size, len(covariance)):
        for i in range(size):
            covariance[j, i] = moved[i, j]


@kernel
def fuse(
    covariance: Array, slopes: Array, innovation: Array, variances: Array
) -> tuple[Array, Array, float]:
    """Shrink the covariance in place; return the change, a factor of the shrinkage, and surprise.

    Surprise is the innovation's negative log-likelihood, but for a constant. The channels are
    independent, so they are taken one after another: a Cholesky factorisation of the innovation's
    covariance. If that is not positive definite, the results are not finite.
    """
    cross = product(slopes, covariance)
    change, surprise = np.zeros(len(covariance)), 0.0
    for i in range(len(slopes)):
        row = cross[i]
        for j in range(i):
            shared = slopes[i] @ cross[j]
            for k in range(len(row)):
                row[k] -= shared * cross[j, k]
        scale = 1.0 / np.sqrt(row @ slopes[i] + variances[i])
        deviations = scale * (innovation[i] - slopes[i] @ change)
        for j in range(len(row)):
            row[j] *= scale
            change[j] += deviations * row[j]
        surprise += 0.5 * deviations**2 - np.log(scale)
    add_product(covariance, -1.0, cross.T.copy(), cross, len(change))
    return change, cross, surprise


@kernel
def withhold(covariance: Array, change: Array, factor: Array, shares: Array) -> Array:
    """Take back `shares` of what `fuse` did to each state, and return the change that is left.

    The other states move with them, by their regression on them. Otherwise a sum that the samples
    have fixed, such as the hull's place plus the antenna's, would be left wrong.
    """
    places = np.flatnonzero(shares)
    if not (len(places) and math.isfinite(change.sum())):
        return change
    rows, own = np.empty((len(places), len(change))), np.empty((len(places), len(places)))
    parts = np.empty((len(places), len(factor) + 1))
    for i, at in enumerate(places):
        np.multiply(covariance[at], 1.0, rows[i])
        for j, other in enumerate(places):
            own[i, j] = covariance[at, other] + 1e-12 * (i == j)
        for channel in range(len(factor)):
            parts[i, channel] = shares[at] * factor[channel, at]
        parts[i, -1] = shares[at] * change[at]
    withheld = product(np.linalg.solve(own, parts).T.copy().astype(np.float64), rows)
    add_product(covariance, 1.0, withheld[:-1].T.copy(), withheld, len(change))
    return change - withheld[-1]  # type: ignore[no-any-return]


@kernel
def hold_within(state: Array, covariance: Array, low: Array, high: Array) -> None:
    """Move a state that has left its limits back to them, and with it what it is correlated to."""
    for i in range(len(state)):
        excess = state[i] - min(max(state[i], low[i]), high[i])
        if excess != 0.0 and covariance[i, i] > 0.0:
            state -= excess / covariance[i, i] * covariance[i]
    for i in range(len(state)):
        state[i] = min(max(state[i], low[i]), high[i])
