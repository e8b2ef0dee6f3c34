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
# OSQP keeps its factorisation for so many more cycles, while H's diagonal stays within this share.
_REUSES, _DRIFT = 4, 0.04
_USABLE = {
    int(osqp.SolverStatus.OSQP_SOLVED),
    int(osqp.SolverStatus.OSQP_SOLVED_INACCURATE),
    int(osqp.SolverStatus.OSQP_MAX_ITER_REACHED),
}
_FAR = 1e9  # an upper bound that never holds

Problem = tuple[Array, Array, Array, Array, Array]  # H, g, low, high and C


class Qp:
    """minimise U^T H U + 2 g^T U + |s|^2 subject to low <= U <= high and C [U, 1] + s >= 0.

    The slacks s make the rows of C soft, so there is always an answer. OSQP is set up once.
    Scaling a constraint's row sets its ADMM penalty, so each gets the one that suits it: large
    where the constraint held in OSQP's last answer, and small elsewhere. The penalties are chosen
    again until the same constraints hold twice. That takes the place of OSQP's own scaling
    and its search for one penalty, which cost many times the solve.

    It solves for the change from the previous answer, with the exact gradient there. So a
    factorisation that is a few cycles old errs by a small share of that change, and no more.
    """

    def __init__(self, size: int, soft_rows: int = 0) -> None:
        total = size + soft_rows
        pattern, curvature = np.eye(total), np.eye(total)
        pattern[size:, :size] = 1.0
        curvature[:size, :size] += np.triu(np.ones((size, size))) / size
        P, A = sparse.csc_matrix(curvature), sparse.csc_matrix(pattern)
        self._matrices = P.data.copy(), A.data.copy()  # their values by columns
        self._vectors, self._reuses = np.zeros((4, total)), 0
        self._q, self._lower, self._upper, _ = self._vectors  # the last is the commands' scale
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
            warm_starting=False,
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
        solver, (P, A), reuse = self._solver, self._matrices, self._reuses > 0
        self._reuses, reuses = 0, self._reuses
        finite, reused = _scale(problem, answer, self._sides, roots, reuse, P, A, self._vectors)
        if not finite:
            raise SolverError("the QP is not finite and convex")
        solver.update_data_vec(self._q, self._lower, self._upper)
        if not reused:
            solver.update_data_mat(P, None, A, None)
        solver.solve()
        status, solution = self._info.status_val, self._solution
        self._interrupts.after_solve(status)
        changes = _unscale(problem, solution.x, solution.y, self._vectors, answer, self._sides)
        if status not in _USABLE or math.isnan(changes):
            raise SolverError(f"OSQP ended with: {self._info.status}")
        if not changes and roots is _SHARP:
            self._reuses = reuses - 1 if reused else _REUSES
        return not changes


@kernel
def _scale(
    problem: Problem,
    guess: Array,
    sides: Array,
    roots: tuple[float, float],
    reuse: bool,
    P: Array,
    A: Array,
    vectors: Array,
) -> tuple[bool, bool]:
    """Move `guess` onto the bounds that hold, and fill OSQP's data for the change from there.

    They are scaled so that H has a unit diagonal. Return whether they are finite, and whether the
    matrices were left as they were, which `reuse` allows.
    """
    (hessian, gradient, low, high, soft), (held, free) = problem, roots
    size, count = len(guess), len(soft)
    q, lower, upper, scale = vectors[0], vectors[1], vectors[2], vectors[3]
    for j in range(size):
        guess[j] = high[j] if sides[j] > 0.0 else low[j] if sides[j] else guess[j]
        reuse = reuse and not count and abs(hessian[j, j] * scale[j] ** 2 - 1.0) < _DRIFT
    slope, check = hessian @ guess, 0.0
    for j in range(size):
        first, root = j * (j + 1) // 2, held if sides[j] else free
        if not reuse:
            A[j * (1 + count)], scale[j] = root, 1.0 / np.sqrt(hessian[j, j])
            for i in range(j + 1):
                P[first + i] = hessian[j, i] * scale[i] * scale[j]
        q[j] = (slope[j] + gradient[j]) * scale[j]
        lower[j] = root * (low[j] - guess[j]) / scale[j]
        upper[j] = root * (high[j] - guess[j]) / scale[j]
        check += q[j]
    for i in range(count):
        row, at = soft[i, :size] * scale[:size], size + i
        root = held if sides[at] else free / math.sqrt(1.0 + row @ row)
        for j in range(size):
            A[j * (1 + count) + 1 + i] = root * row[j]
        room = soft[i, :size] @ guess + soft[i, size]
        q[at] = slack = -room if sides[at] or room < 0.0 else 0.0
        P[i - count], A[i - count], lower[at], upper[at] = 1.0, root, -root * (room + slack), _FAR
        check += room
    return math.isfinite(check), reuse


@kernel
def _unscale(
    problem: Problem, x: Array, y: Array, vectors: Array, answer: Array, sides: Array
) -> float:
    """Take OSQP's answer, and return how many constraints changed sides; NaN if it has none."""
    low, high, size, changes = problem[2], problem[3], len(answer), 0.0
    for j in range(size):
        answer[j] = min(max(answer[j] + x[j] * vectors[3, j], low[j]), high[j])
    for i in range(len(y)):
        if not math.isfinite(x[i] + y[i]):
            return math.nan
        changes += np.sign(y[i]) != sides[i]
        sides[i] = np.sign(y[i])
    return changes
