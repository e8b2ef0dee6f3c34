"""Noticing that a flaw has changed at once, as a thruster's gain does with weed.

This is covariance resetting on a whiteness test. Corrections are independent while the filter is
right. If a weight's keep pulling one way, it is made doubtful again, and so is learned anew.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.blocks.block import Weight
from asv_online_mpc.estimation.trend import Correction

_MEMORY = 2.0  # s of corrections that are summed, and in which a weight gains its jump's variance
_SUDDEN = 4.5  # deviations of that sum from which the weight is taken to have jumped


class Jumps:
    """Watches each weight that declares a `jump`."""

    def __init__(self, weights: Sequence[Weight]) -> None:
        # For each: the variance of a jump, the sum of its corrections, and the sum's variance.
        self._table = np.array([(weight.jump**2, 0.0, 0.0) for weight in weights])

    def follow(self, correction: Correction, covariance: Array) -> None:
        """Take a correction, and raise the variance of whatever has jumped."""
        change, factor, elapsed, _ = correction
        _follow(self._table, change, factor, elapsed / _MEMORY, covariance)


@kernel
def _follow(table: Array, change: Array, factor: Array, share: float, covariance: Array) -> None:
    kept = math.exp(-share)
    for i in np.flatnonzero(table[:, 0]):
        table[i, 1] = kept * table[i, 1] + change[i]
        table[i, 2] = kept**2 * table[i, 2] + np.sum(factor[:, i] ** 2)
        if table[i, 1] ** 2 > _SUDDEN**2 * table[i, 2] > 0.0:
            covariance[i, i] += share * table[i, 0]
