"""The QP (20), on OSQP."""

from __future__ import annotations

import math

import numpy as np
import osqp
from scipy import sparse

from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.interrupts import InterruptRelay
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel

MAX_ITERATIONS = 200  # bounds the time; the next cycle carries on from wherever this one stops
_USABLE = (
    osqp.SolverStatus.OSQP_SOLVED,
    osqp.SolverStatus.OSQP_SOLVED_INACCURATE,
    osqp.SolverStatus.OSQP_MAX_ITER_REACHED,
)
# Roots of ADMM's penalty over the cost's curvature: on a bound that holds the thrust, on the
# others beside it, and on all when none does.
_HELD, _FREE, _ALL_FREE = 1.0, 0.25, 0.02
_NEAR = 1e-3  # of the range: how close to a bound counts as on it
# A soft row's penalty is the cost's stiffness along it, and so much more with so little room.
_TOUCHING, _TOUCHES = 100.0, 5.0
_FAR = 1e6  # an upper bound that never holds


class Qp:
    """minimise U^T H U + 2 g^T U + |s|^2 subject to low <= U <= high and C [U, 1] + s >= 0.

    The slacks s make the rows of C soft, so there is always an answer. OSQP is set up once, and
    solves for the change from the previous answer. Scaling a constraint's row sets its ADMM
    penalty, so each gets the one that suits it. That takes the place of OSQP's own scaling and
    penalty search, which cost more than the solve.
    """

    def __init__(self, size: int, soft_rows: int = 0) -> None:
        total = size + soft_rows
        self._zeros = np.zeros(total)
        pattern = np.eye(total)
        pattern[size:, :size] = 1.0
        curvature = np.eye(total)
        curvature[:size, :size] += np.triu(np.ones((size, size))) / size
        self._interface = interface = osqp.OSQP()
        self._interrupts = InterruptRelay(interface)
        interface.setup(
            sparse.csc_matrix(curvature),
            self._zeros,
            sparse.csc_matrix(pattern),
            -np.ones(total),
            np.ones(total),
            rho=1.0,
            alpha=1.0,
            scaling=0,
            adaptive_rho=False,
            max_iter=MAX_ITERATIONS,
            check_termination=2,
            check_dualgap=False,
            eps_abs=1e-6,
            eps_rel=1e-2,
            verbose=False,
        )
        # The Python layer over the library's own methods takes as long as a solve.
        self._solver = interface._solver

    def solve(
        self, hessian: Array, gradient: Array, low: Array, high: Array, soft: Array, guess: Array
    ) -> Array:
        """Return the minimiser, within the bounds exactly, or raise SolverError."""
        P, A, q, lower, upper, duals, scale = _scaled(hessian, gradient, low, high, soft, guess)
        if not math.isfinite(q @ q + A @ A):
            raise SolverError("the QP is not finite and convex")
        solver = self._solver
        solver.update_data_vec(q=q, l=lower, u=upper)
        solver.update_data_mat(P_x=P, P_i=None, A_x=A, A_i=None)
        solver.warm_start(self._zeros, duals)
        solver.solve()
        status, change = solver.info.status_val, solver.solution.x
        self._interrupts.after_solve(status)
        if status not in _USABLE or not math.isfinite(change @ change):
            raise SolverError(f"OSQP ended with: {solver.info.status}")
        answer: Array = np.minimum(np.maximum(guess + change[: len(guess)] * scale, low), high)
        return answer


@kernel
def _scaled(
    hessian: Array, gradient: Array, low: Array, high: Array, soft: Array, guess: Array
) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """Return OSQP's data for the change from `guess`, scaled so that H has a unit diagonal.

    The matrices are their values by columns. The duals are those that would keep `guess` as it is.
    """
    size, count = len(guess), len(soft)
    scale = 1.0 / np.sqrt(np.diag(hessian))
    P, A = np.ones(size * (size + 1) // 2 + count), np.empty(size * (1 + count) + count)
    q, duals = np.zeros(size + count), np.zeros(size + count)
    lower, upper = np.empty(size + count), np.full(size + count, _FAR)
    slope = hessian @ guess + gradient
    pull, roots = slope.copy(), np.empty(count)
    yielding = soft[:, :size].copy()  # how far a unit pull on each row would move the answer
    if count and math.isfinite(slope.sum() + soft.sum()):
        yielding = np.linalg.solve(hessian, yielding.T).T.copy()  # type: ignore[assignment]
    for i in range(count):
        row = soft[i, :size]
        room = row @ guess + soft[i, size]
        q[size + i] = slack = max(-room, 0.0)
        pull -= slack * row
        stiffness = 1.0 / (1.0 + abs(row @ yielding[i]))
        roots[i] = root = math.sqrt(stiffness * (_TOUCHING if room < _TOUCHES else 1.0))
        lower[size + i], duals[size + i], A[i - count] = -root * (room + slack), -slack / root, root
    held = np.where(pull > 0.0, guess - low, high - guess) <= _NEAR * (high - low)
    free = _FREE if held.any() else _ALL_FREE
    for j in range(size):
        first, root = j * (j + 1) // 2, _HELD if held[j] else free
        column = P[first : first + j + 1]
        column *= hessian[j, : j + 1] * scale[: j + 1] * scale[j]
        A[j * (1 + count)], q[j] = root, slope[j] * scale[j]
        for i in range(count):
            A[j * (1 + count) + 1 + i] = roots[i] * soft[i, j] * scale[j]
        lower[j], upper[j] = (
            (low[j] - guess[j]) * root / scale[j],
            (high[j] - guess[j]) * root / scale[j],
        )
        duals[j] = -pull[j] * scale[j] / root if held[j] else 0.0
    return P, A, q, lower, upper, duals, scale
