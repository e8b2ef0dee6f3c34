"""The paper's feature map: sines and cosines of single variables, mixed down to a few features."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array

FEATURE_COUNT = 30
Columns = NDArray[np.intp]  # places in `residual.VARIABLES`


@dataclass(frozen=True, eq=False)
class FeatureMap:
    """Phi(Z) = [sin(f_1 z_1), cos(f_1 z_1), sin(f_2 z_2), ...] @ mixing."""

    columns: Columns  # the variable of each pair
    frequencies: Array  # rad per unit of that variable; 0 gives a constant
    mixing: Array  # two rows for each pair, a column for each feature

    @property
    def count(self) -> int:
        """How many features there are."""
        return int(self.mixing.shape[1])

    def __call__(self, variables: Array) -> Array:
        """Return a row of features for each row of `variables`."""
        return sinusoids(variables[:, self.columns] * self.frequencies) @ self.mixing


def sinusoids(phases: Array) -> Array:
    """Return the sine and the cosine of each column, side by side."""
    pairs = np.empty((len(phases), 2 * phases.shape[1]))
    pairs[:, ::2], pairs[:, 1::2] = np.sin(phases), np.cos(phases)
    return pairs
