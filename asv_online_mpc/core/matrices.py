"""The passes over matrices that take most of a cycle.

BLAS spends a microsecond on any call, and copies its operands first. For matrices this small,
compiled loops are several times quicker. Without the compiler, numpy is.
"""

from __future__ import annotations

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel, or_else


def _add_product(total: Array, factor: float, left: Array, right: Array, width: int) -> None:
    inner = min(left.shape[1], len(right))
    total[: len(left), :width] += factor * left[:, :inner] @ right[:inner, :width]


@or_else(_add_product)
def add_product(total: Array, factor: float, left: Array, right: Array, width: int) -> None:
    """Add `factor` `left` @ `right` to `total`, in the first `width` columns.

    Columns that `left` lacks count as zero, and so do rows of `right`. Zeros in `left` cost little.
    """
    last = min(left.shape[1], len(right)) - 1
    for i in range(len(left)):
        for k in range(0, last + 1, 3):  # three rows at once spare loads and stores of the sum
            m, n = min(k + 1, last), min(k + 2, last)
            a, b, c = left[i, k], left[i, m] * (m > k), left[i, n] * (n > m)
            if a != 0.0 or b != 0.0 or c != 0.0:
                for j in range(width):
                    total[i, j] += factor * (a * right[k, j] + b * right[m, j] + c * right[n, j])


@kernel
def product(left: Array, right: Array) -> Array:
    """Return `left` @ `right`."""
    total = np.zeros((len(left), right.shape[1]))
    add_product(total, 1.0, left, right, right.shape[1])
    return total


def _relax(matrix: Array, towards: Array, kept: Array) -> None:
    matrix[:] = towards + np.outer(kept, kept) * (matrix - towards)


@or_else(_relax)
def relax(matrix: Array, towards: Array, kept: Array) -> None:
    """Shrink each element's distance from `towards` by the `kept` of its row and of its column."""
    for i in range(len(kept)):
        own = kept[i]
        for j in range(len(kept)):
            matrix[i, j] = towards[i, j] + own * kept[j] * (matrix[i, j] - towards[i, j])
