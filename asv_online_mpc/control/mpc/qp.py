"""The box-constrained QP, on OSQP."""

from __future__ import annotations

import numpy as np
import osqp
from scipy import sparse

from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.interrupts import InterruptRelay
from asv_online_mpc.core.arrays import Array

MAX_ITERATIONS = 60  # bounds the time; the next cycle carries on from wherever this one stops
_USABLE = (
    osqp.SolverStatus.OSQP_SOLVED,
    osqp.SolverStatus.OSQP_SOLVED_INACCURATE,
    osqp.SolverStatus.OSQP_MAX_ITER_REACHED,
)
# Roots of ADMM's penalty over the cost's curvature: on a bound that holds the thrust, on the
# others beside it, and on all when none does.
_HELD, _FREE, _ALL_FREE = 1.0, 0.25, 0.07
_NEAR = 1e-3  # of the range: how close to a bound counts as on it


class BoxQp:
    """minimise U^T H U + 2 g^T U subject to low <= U <= high.

    OSQP is set up once, and solves for the change from the previous answer. Scaling a
    constraint's row sets its ADMM penalty, so each bound gets the one that suits it. That takes
    the place of OSQP's own scaling and penalty search, which cost more than the solve.
    """

    def __init__(self, size: int) -> None:
        columns, rows = np.tril_indices(size)
        self._upper = rows * size + columns  # the upper triangle, in OSQP's order
        self._zeros = np.zeros(size)
        self._solver = osqp.OSQP()
        self._interrupts = InterruptRelay(self._solver)
        self._solver.setup(
            sparse.csc_matrix(np.triu(np.ones((size, size))) + size * np.eye(size)),
            self._zeros,
            sparse.identity(size, format="csc"),
            -np.ones(size),
            np.ones(size),
            rho=1.0,
            alpha=1.25,
            scaling=0,
            adaptive_rho=False,
            max_iter=MAX_ITERATIONS,
            check_termination=6,
            check_dualgap=False,
            eps_abs=1e-6,
            eps_rel=1e-3,
            verbose=False,
        )

    def solve(
        self, hessian: Array, gradient: Array, low: float, high: float, guess: Array
    ) -> Array:
        """Return the minimiser, within the bounds exactly, or raise SolverError."""
        scale = hessian.diagonal() ** -0.5
        slope = (hessian @ guess + gradient) * scale
        if not np.isfinite(slope).all():
            raise SolverError("the QP is not finite and convex")
        below, above = low - guess, high - guess
        held = np.where(slope > 0.0, -below, above) < _NEAR * (high - low)
        rows = np.where(held, _HELD, _FREE if held.any() else _ALL_FREE)
        reach = rows / scale
        curvature = (hessian * scale * scale[:, None]).take(self._upper)
        self._solver.update(Px=curvature, Ax=rows, q=slope, l=below * reach, u=above * reach)
        self._solver.warm_start(x=self._zeros, y=slope * held * (-1.0 / _HELD))
        result = self._solver.solve(raise_error=False)
        self._interrupts.after_solve(result.info.status_val)
        if result.info.status_val not in _USABLE or not np.isfinite(result.x).all():
            raise SolverError(f"OSQP ended with: {result.info.status}")
        answer: Array = np.minimum(np.maximum(guess + result.x * scale, low), high)
        return answer
