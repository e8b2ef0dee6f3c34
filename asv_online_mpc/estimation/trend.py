"""Learning how much a block's weights vary, from the way that the filter corrects them.

If the prior is right, successive corrections are independent. If they keep one direction, the
weights vary more than was assumed, and if they alternate, less.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel

_LARGEST = 3.0  # deviations at which a trend is clipped, so that one event cannot set the prior


class Correction(NamedTuple):
    """What one sample did to the filter's state."""

    change: Array
    factor: Array  # F, such that F^T F is the covariance that the change was expected to have
    elapsed: float  # s since the sample before
    age: float  # s spent learning


class Trend:
    """The sum of a block's recent corrections, and its covariance if the prior is right."""

    def __init__(self, size: int, memory: float) -> None:
        self._moments = np.zeros((1 + size, size))
        self._memory = memory  # s

    def reshape(
        self, correction: Correction, place: slice, prior: Array, share: float, bounds: Array
    ) -> None:
        """Add a correction, and move a prior by `share` of what the trend then says.

        The rows of `bounds` are the least and the most of each variance.
        """
        change, factor, elapsed, _ = correction
        step = change, factor, place.start, elapsed / self._memory
        _reshape(prior, self._moments, step, share, bounds)


@kernel
def _add(moments: Array, change: Array, factor: Array, at: int, fading: float) -> None:
    total, covariance, kept = moments[0], moments[1:], math.exp(-fading)
    for i in range(len(total)):
        total[i] = kept * total[i] + change[at + i]
        for j in range(len(total)):
            covariance[i, j] *= kept**2
            for channel in range(len(factor)):
                covariance[i, j] += factor[channel, at + i] * factor[channel, at + j]


@kernel
def _reshape(
    prior: Array, moments: Array, step: tuple[Array, Array, int, float], share: float, bounds: Array
) -> None:
    """Stretch the prior along the trend and shrink it all round, in its own principal axes."""
    _add(moments, *step)
    total, covariance, least, most, size = moments[0], moments[1:], bounds[0], bounds[1], len(prior)
    root, whiten = _root_and_inverse(prior)
    seen, expected = whiten @ total, whiten @ covariance @ whiten.T
    stretch, scale = np.empty((size, size)), np.empty(size)
    for i in range(size):
        scale[i] = 1.0 / np.sqrt(expected[i, i] + 1e-30)
        seen[i] = min(max(seen[i] * scale[i], -_LARGEST), _LARGEST)
    for i in range(size):
        for j in range(size):
            surplus = seen[i] * seen[j] - expected[i, j] * scale[i] * scale[j]
            stretch[i, j] = (i == j) + share * surplus
    moved = root @ stretch @ root.T
    for i in range(size):
        moved[i, i] += share * least[i]
        scale[i] = math.sqrt(min(most[i] / moved[i, i], 1.0))
    for i in range(size):
        for j in range(size):
            prior[i, j] = 0.5 * (moved[i, j] + moved[j, i]) * scale[i] * scale[j]


@kernel
def _root_and_inverse(matrix: Array) -> tuple[Array, Array]:
    """Return the Cholesky factor of a tiny matrix and its inverse. LAPACK takes longer to call."""
    size = len(matrix)
    root, inverse = np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j] - root[i] @ root[j]
            root[i, j] = np.sqrt(rest) if i == j else rest / root[j, j]
        inverse[i, i] = 1.0 / root[i, i]
        for j in range(i):
            for k in range(j, i):
                inverse[i, j] -= root[i, k] * inverse[k, j] / root[i, i]
    return root, inverse
