"""Learning how much the weights vary, from the way that the filter corrects them.

This is a whiteness test. While the filter is right, successive corrections are independent. If
they keep one direction, the weights vary more than was assumed, and if they alternate, less. A
block that `adapts` has its prior reshaped. One that may `jump` is made doubtful, and learned anew.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import product
from asv_online_mpc.estimation.blocks.block import Block

_ADAPTATION, _FIRST_ADAPTATION, _SETTLING = 0.02, 0.25, 20.0  # 1/s, 1/s, s
_LARGEST = 3.0  # deviations at which a trend is clipped, so that one event cannot set the prior
_JUMP_TIME = 2.0  # s of corrections that are summed, and in which a weight gains a jump's variance
_SUDDEN = 4.5  # deviations of that sum from which the weight is taken to have jumped


class Correction(NamedTuple):
    """What one sample did to the filter's state."""

    change: Array
    factor: Array  # F, such that F^T F is the covariance that the change was expected to have
    elapsed: float  # s since the sample before
    age: float  # s spent learning


class _Sums(NamedTuple):
    """Arrays over the filter's state, and the blocks of it that are watched."""

    starts: Array
    stops: Array
    memories: Array  # s
    jumps: Array  # variances; 0 for a block whose prior adapts
    least: Array  # variance in the prior, of each weight
    most: Array
    total: Array  # of its recent corrections
    spread: Array  # the covariance of those totals, if the filter is right


class Trends:
    """Watches the blocks that ask for it."""

    def __init__(self, blocks: Sequence[Block], size: int) -> None:
        watched = [b for b in blocks if (b.adapts or b.jump) and b.prior().diagonal().all()]
        bounds = np.zeros((2, size))
        for block in watched:
            factors = np.square(block.adapts or (1.0, 1.0))
            bounds[:, block.share.place] = np.outer(factors, block.prior().diagonal())
        self._sums = _Sums(
            np.array([block.share.place.start for block in watched], np.int64),
            np.array([block.share.place.stop for block in watched], np.int64),
            np.array([_JUMP_TIME if b.jump else b.weights[0].memory for b in watched], float),
            np.array([block.jump**2 for block in watched], float),
            bounds[0],
            bounds[1],
            np.zeros(size),
            np.zeros((size, size)),
        )

    def follow(self, correction: Correction, prior: Array, covariance: Array) -> None:
        """Take a correction, and change the filter's `prior` and `covariance` as it suggests."""
        _follow(self._sums, correction, prior, covariance)


@kernel
def _follow(sums: _Sums, correction: Correction, prior: Array, covariance: Array) -> None:
    (change, factor, elapsed, age), total, spread = correction, sums.total, sums.spread
    share = min((_ADAPTATION + _FIRST_ADAPTATION / (1.0 + age / _SETTLING)) * elapsed, 0.1)
    for block, jump in enumerate(sums.jumps):
        start, stop, fading = sums.starts[block], sums.stops[block], elapsed / sums.memories[block]
        kept = math.exp(-fading)
        for i in range(start, stop):
            total[i] = kept * total[i] + change[i]
            for j in range(start, stop):
                spread[i, j] *= kept**2
                for channel in range(len(factor)):
                    spread[i, j] += factor[channel, i] * factor[channel, j]
            if total[i] ** 2 > _SUDDEN**2 * spread[i, i] > 0.0:
                covariance[i, i] += fading * jump
        if not jump:
            _reshape(prior, sums, start, stop, share)


@kernel
def _reshape(prior: Array, sums: _Sums, start: int, stop: int, share: float) -> None:
    """Stretch a block's prior along its trend and shrink it all round, in its principal axes."""
    at, size = slice(start, stop), stop - start
    root, whiten = _root_and_inverse(prior[at, at])
    expected = _congruent(whiten, sums.spread[at, at].copy())
    stretch, scale, seen = np.empty((size, size)), np.empty(size), whiten @ sums.total[at]
    for i in range(size):
        scale[i] = 1.0 / np.sqrt(expected[i, i] + 1e-30)
        seen[i] = min(max(seen[i] * scale[i], -_LARGEST), _LARGEST)
    for i in range(size):
        for j in range(size):
            surplus = seen[i] * seen[j] - expected[i, j] * scale[i] * scale[j]
            stretch[i, j] = (i == j) + share * surplus
    moved = _congruent(root, stretch)
    for i in range(size):
        moved[i, i] += share * sums.least[start + i]
        scale[i] = math.sqrt(min(sums.most[start + i] / moved[i, i], 1.0))
    for i in range(size):
        for j in range(size):
            prior[start + i, start + j] = 0.5 * (moved[i, j] + moved[j, i]) * scale[i] * scale[j]


@kernel
def _congruent(T: Array, matrix: Array) -> Array:
    return product(product(T, matrix), T.T.copy())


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
