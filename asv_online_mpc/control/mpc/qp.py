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

# Roots of ADMM's penalty over the cost's curvature, on a constraint that holds and on the others.
# The sharp pair solves the QP in one iteration, if it is known which hold. The blunt pair takes
# many, but converges from any guess.
_SHARP, _BLUNT = (300.0, 1e-4), (1.0, 0.25)
_SHARP_ROUNDS, _BLUNT_ITERATIONS = 7, 100  # bound the time; the next cycle carries on
_USABLE = (
    osqp.SolverStatus.OSQP_SOLVED,
    osqp.SolverStatus.OSQP_SOLVED_INACCURATE,
    osqp.SolverStatus.OSQP_MAX_ITER_REACHED,
)
_FAR = 1e9  # an upper bound that never holds

Problem = tuple[Array, Array, Array, Array, Array]  # H, g, low, high and C


class Qp:
    """minimise U^T H U + 2 g^T U + |s|^2 subject to low <= U <= high and C [U, 1] + s >= 0.

    The slacks s make the rows of C soft, so there is always an answer. OSQP is set up once.
    Scaling a constraint's row sets its ADMM penalty, so each gets the one that suits it: large
    where the constraint held in OSQP's last answer, and small elsewhere. The penalties are chosen
    again until the same constraints hold twice. That takes the place of OSQP's own scaling and its
    search for one penalty, which cost many times the solve.
    """

    def __init__(self, size: int, soft_rows: int = 0) -> None:
        total = size + soft_rows
        pattern, curvature = np.eye(total), np.eye(total)
        pattern[size:, :size] = 1.0
        curvature[:size, :size] += np.triu(np.ones((size, size))) / size
        P, A = sparse.csc_matrix(curvature), sparse.csc_matrix(pattern)
        self._matrices = P.data.copy(), A.data.copy()  # their values by columns
        self._vectors, self._no_duals = np.zeros((4, total)), np.zeros(total)
        self._q, self._lower, self._upper, self._start = self._vectors
        self._sides = np.zeros(total)  # -1 where a lower bound holds, 1 where an upper one does
        self._interface = interface = osqp.OSQP()
        self._interrupts = InterruptRelay(interface)
        interface.setup(
            P,
            self._q,
            A,
            -np.ones(total),
            np.ones(total),
            rho=1.0,
            rho_is_vec=False,
            sigma=1e-9,
            alpha=1.0,
            scaling=0,
            adaptive_rho=False,
            max_iter=1,
            check_termination=1,
            check_dualgap=False,
            eps_abs=1e-6,
            eps_rel=1e-3,
            eps_prim_inf=1e-30,  # the QP always has an answer, and the sharp penalties
            eps_dual_inf=1e-30,  # would fool the tests for that
            verbose=False,
        )
        # The Python layer over the library's own methods takes as long as a solve.
        self._solver = interface._solver
        self._info, self._solution = self._solver.info, self._solver.solution  # both are live

    def solve(
        self, hessian: Array, gradient: Array, low: Array, high: Array, soft: Array, guess: Array
    ) -> Array:
        """Return the minimiser, within the bounds exactly, or raise SolverError."""
        problem, answer = (hessian, gradient, low, high, soft), guess.copy()
        for _ in range(_SHARP_ROUNDS):
            if self._iterate(problem, _SHARP, answer):
                return answer
        self._interface.update_settings(max_iter=_BLUNT_ITERATIONS)
        try:
            self._iterate(problem, _BLUNT, answer)
        finally:
            self._interface.update_settings(max_iter=1)
        return answer

    def _iterate(self, problem: Problem, roots: tuple[float, float], answer: Array) -> bool:
        """Improve `answer` in place, and return whether the same constraints hold as before."""
        solver, (P, A) = self._solver, self._matrices
        if not _scale(problem, answer, self._sides, roots, P, A, self._vectors):
            raise SolverError("the QP is not finite and convex")
        solver.update_data_vec(self._q, self._lower, self._upper)
        solver.update_data_mat(P, None, A, None)
        solver.warm_start(self._start, self._no_duals)
        solver.solve()
        status, solution = self._info.status_val, self._solution
        self._interrupts.after_solve(status)
        changes = _unscale(problem, solution.x, solution.y, answer, self._sides)
        if status not in _USABLE or math.isnan(changes):
            raise SolverError(f"OSQP ended with: {self._info.status}")
        return not changes


@kernel
def _scale(
    problem: Problem,
    guess: Array,
    sides: Array,
    roots: tuple[float, float],
    P: Array,
    A: Array,
    vectors: Array,
) -> bool:
    """Fill OSQP's data, scaled so that H has a unit diagonal, and return whether it is finite.

    It starts from `guess`, moved onto the constraints that hold.
    """
    (hessian, gradient, low, high, soft), (held, free) = problem, roots
    size, count = len(guess), len(soft)
    q, lower, upper, start = vectors[0], vectors[1], vectors[2], vectors[3]
    scale, check = 1.0 / np.sqrt(np.diag(hessian)), 0.0
    for j in range(size):
        first, root = j * (j + 1) // 2, held if sides[j] else free
        for i in range(j + 1):
            P[first + i] = hessian[j, i] * scale[i] * scale[j]
            check += P[first + i]
        A[j * (1 + count)], q[j] = root, gradient[j] * scale[j]
        lower[j], upper[j] = root * low[j] / scale[j], root * high[j] / scale[j]
        start[j] = (high[j] if sides[j] > 0.0 else low[j] if sides[j] else guess[j]) / scale[j]
        check += q[j] + start[j]
    for i in range(count):
        row, at = soft[i, :size] * scale, size + i
        root = held if sides[at] else free / math.sqrt(1.0 + row @ row)
        for j in range(size):
            A[j * (1 + count) + 1 + i] = root * row[j]
        A[i - count], lower[at], upper[at] = root, -root * soft[i, size], _FAR
        room = row @ start[:size] + soft[i, size]
        P[i - count], start[at] = 1.0, -room if sides[at] or room < 0.0 else 0.0
        check += room
    return math.isfinite(check)


@kernel
def _unscale(problem: Problem, x: Array, y: Array, answer: Array, sides: Array) -> float:
    """Take OSQP's answer, and return how many constraints changed sides; NaN if it has none."""
    (hessian, _, low, high, _), changes = problem, 0.0
    for j in range(len(answer)):
        answer[j] = min(max(x[j] / math.sqrt(hessian[j, j]), low[j]), high[j])
    for i in range(len(y)):
        changes += np.sign(y[i]) != sides[i] if math.isfinite(x[i]) else math.nan
        sides[i] = np.sign(y[i]) if math.isfinite(y[i]) else 0.0
    return changes
