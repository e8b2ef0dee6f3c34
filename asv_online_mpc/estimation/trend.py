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
        self.sum, self.covariance = np.zeros(size), np.zeros((size, size))
        self._memory = memory  # s

    def add(self, correction: Correction, place: slice) -> None:
        """Take the part of a correction that is at `place`."""
        kept = math.exp(-correction.elapsed / self._memory)
        _add(self.sum, self.covariance, correction.change, correction.factor, place.start, kept)

    def reshape(self, prior: Array, share: float, least: Array, most: Array) -> None:
        """Move a prior by `share` of what the trend says, keeping its variances within bounds."""
        _reshape(prior, self.sum, self.covariance, share, least, most)


@kernel
def _add(
    total: Array, covariance: Array, change: Array, factor: Array, at: int, kept: float
) -> None:
    for i in range(len(total)):
        total[i] = kept * total[i] + change[at + i]
        for j in range(len(total)):
            covariance[i, j] *= kept**2
            for channel in range(len(factor)):
                covariance[i, j] += factor[channel, at + i] * factor[channel, at + j]


@kernel
def _reshape(
    prior: Array, total: Array, covariance: Array, share: float, least: Array, most: Array
) -> None:
    """Stretch the prior along the trend and shrink it all round, in its own principal axes."""
    size = len(total)
    root = np.linalg.cholesky(prior + 0.0)
    whiten = np.linalg.inv(root)
    seen, expected = whiten @ total, whiten @ covariance @ whiten.T
    stretch, scale = np.eye(size), 1.0 / np.sqrt(np.diag(expected) + 1e-30)
    for i in range(size):
        seen[i] = min(max(seen[i] * scale[i], -_LARGEST), _LARGEST)
    for i in range(size):
        for j in range(size):
            stretch[i, j] += share * (seen[i] * seen[j] - expected[i, j] * scale[i] * scale[j])
    moved = root @ stretch @ root.T
    for i in range(size):
        moved[i, i] += share * least[i]
        scale[i] = math.sqrt(min(most[i] / moved[i, i], 1.0))
    for i in range(size):
        for j in range(size):
            prior[i, j] = 0.5 * (moved[i, j] + moved[j, i]) * scale[i] * scale[j]
