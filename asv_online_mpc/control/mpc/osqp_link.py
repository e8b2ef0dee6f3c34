"""Everything that depends on OSQP's version."""

from __future__ import annotations

import ctypes
import signal
from typing import Any, NamedTuple

import numpy as np
import osqp
from scipy import sparse

from asv_online_mpc.control.law import SolverError
from asv_online_mpc.core.arrays import Array

# The releases whose binding was tested. OSQP's Python layer over it takes longer than a solve.
_TESTED = ("1.1.0", "1.1.1", "1.1.2", "1.1.3")
_STATUS = osqp.SolverStatus
_SIGINT = int(_STATUS.OSQP_SIGINT)
_USABLE = {
    int(_STATUS.OSQP_SOLVED),
    int(_STATUS.OSQP_SOLVED_INACCURATE),
    int(_STATUS.OSQP_MAX_ITER_REACHED),
}


class QpData(NamedTuple):
    """minimise x^T P x / 2 + q^T x subject to lower <= A x <= upper."""

    P: Array  # the values of each matrix, by columns
    A: Array
    q: Array
    lower: Array
    upper: Array


class OsqpLink:
    """One problem of a fixed pattern, whose `data` are changed in place between solves.

    Any release that is not among those tested is driven through its public interface alone.
    """

    def __init__(self, P: sparse.csc_matrix, A: sparse.csc_matrix, **settings: Any) -> None:
        ones = np.ones(A.shape[0])
        self.data = QpData(P.data.copy(), A.data.copy(), np.zeros(A.shape[1]), -ones, ones)
        self._osqp: Any = osqp.OSQP()
        self._osqp.setup(P, self.data.q, A, self.data.lower, self.data.upper, **settings)
        self._binding: Any = None
        self._interrupted: Any = bool
        if osqp.__version__ in _TESTED:
            self._binding = self._osqp._solver
            library = ctypes.CDLL(self._osqp.ext.__file__)
            self._interrupted = getattr(library, "osqp_is_interrupted", bool)

    def limit_iterations(self, count: int) -> None:
        """Stop each later solve after so many."""
        self._osqp.update_settings(max_iter=count)

    def solve(self) -> tuple[Array, Array]:
        """Return x and the constraints' multipliers, or raise SolverError."""
        (P, A, q, lower, upper), binding = self.data, self._binding
        if binding is None:
            self._osqp.update(q=q, l=lower, u=upper, Px=P, Ax=A)
            solution = self._osqp.solve(raise_error=False)
            info = solution.info
        else:
            code = binding.update_data_vec(q, lower, upper)
            if code := code or binding.update_data_mat(P, None, A, None) or binding.solve():
                raise SolverError(f"OSQP refused the QP, with error code {code}")
            solution, info = binding.solution, binding.info
        # OSQP takes over SIGINT while it solves, and its status misses one that comes late.
        if info.status_val == _SIGINT or self._interrupted():
            signal.raise_signal(signal.SIGINT)
        if info.status_val not in _USABLE:
            raise SolverError(f"OSQP ended with: {info.status}")
        return solution.x, solution.y
