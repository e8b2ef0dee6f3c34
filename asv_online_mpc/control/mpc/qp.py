"""The QP (20), scaled so that OSQP solves it in one iteration."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.osqp_link import OsqpLink
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel

# Roots of ADMM's penalty over the cost's curvature, on a constraint that holds and on the others.
# The sharp pair solves the QP in one iteration, if it is known which hold. The blunt pair takes
# many, but converges from any guess.
_SHARP, _BLUNT = (1000.0, 1e-4), (1.0, 0.25)
_SHARP_ROUNDS, _BLUNT_ITERATIONS = 7, 100  # bound the time; the next cycle carries on
_FAR = 1e9  # an upper bound that never holds
_SETTINGS = {
    "rho": 1.0,
    "rho_is_vec": False,
    "sigma": 1e-9,
    "alpha": 1.0,
    "scaling": 0,
    "adaptive_rho": False,
    "warm_starting": False,
    "max_iter": 1,
    "check_termination": 1,
    "check_dualgap": False,
    "eps_abs": 1e-6,
    "eps_rel": 1e-3,
    "eps_prim_inf": 1e-30,  # the QP always has an answer, and the sharp penalties
    "eps_dual_inf": 1e-30,  # would fool the tests for that
    "verbose": False,
}


class Qp:
    """minimise U^T H U + 2 g^T U + |s|^2 subject to low <= U <= high and C [1, U] + s >= 0.

    The slacks s make the rows of C soft, so there is always an answer. OSQP is set up once.
    Scaling a constraint's row sets its ADMM penalty, so each gets the one that suits it: large
    where the constraint held in OSQP's last answer, and small elsewhere. The penalties are chosen
    again until the same constraints hold twice. That takes the place of OSQP's own scaling
    and its search for one penalty, which cost many times the solve.
    """

    def __init__(self, size: int, soft_rows: int = 0) -> None:
        total = size + soft_rows
        pattern, curvature = np.eye(total), np.eye(total)
        pattern[size:, :size] = 1.0
        curvature[:size, :size] += np.triu(np.ones((size, size))) / size
        self._osqp = OsqpLink(sparse.csc_matrix(curvature), sparse.csc_matrix(pattern), **_SETTINGS)
        self._scale = np.empty(size)
        self._sides = np.zeros(total)  # -1 where a lower bound holds, 1 where an upper one does

    def solve(self, H: Array, g: Array, low: Array, high: Array, C: Array, guess: Array) -> Array:
        """Return the minimiser, within the bounds exactly, or raise SolverError."""
        answer, osqp, sides, scale = guess.copy(), self._osqp, self._sides, self._scale

        def settled(held: float, free: float) -> bool:
            if not _fill(*osqp.data, scale, H, g, low, high, C, answer, sides, held, free):
                raise SolverError("the QP is not finite and convex")
            changes = _take(*osqp.solve(), scale, low, high, answer, sides)
            if math.isnan(changes):
                raise SolverError("OSQP's answer is not finite")
            return not changes

        if any(settled(*_SHARP) for _ in range(_SHARP_ROUNDS)):
            return answer
        osqp.limit_iterations(_BLUNT_ITERATIONS)
        try:
            settled(*_BLUNT)
        finally:
            osqp.limit_iterations(1)
        nearly = answer.copy()  # which has all but found the constraints that hold
        return answer if any(settled(*_SHARP) for _ in range(_SHARP_ROUNDS)) else nearly


@kernel
def _fill(
    P: Array,
    A: Array,
    q: Array,
    lower: Array,
    upper: Array,
    scale: Array,
    H: Array,
    g: Array,
    low: Array,
    high: Array,
    C: Array,
    guess: Array,
    sides: Array,
    held: float,
    free: float,
) -> bool:
    """Move `guess` onto the bounds that hold, and fill OSQP's data for the change from there.

    They are scaled so that H has a unit diagonal. Return whether they are finite.
    """
    size, count = len(guess), len(C)
    for j in range(size):
        guess[j] = high[j] if sides[j] > 0.0 else low[j] if sides[j] else guess[j]
    slope, check = H @ guess, 0.0
    for j in range(size):
        first, root = j * (j + 1) // 2, held if sides[j] else free
        A[j * (1 + count)], scale[j] = root, 1.0 / np.sqrt(H[j, j])
        for i in range(j + 1):
            P[first + i] = H[j, i] * scale[i] * scale[j]
        q[j] = (slope[j] + g[j]) * scale[j]
        lower[j] = root * (low[j] - guess[j]) / scale[j]
        upper[j] = root * (high[j] - guess[j]) / scale[j]
        check += q[j]
    for i in range(count):
        row, at = C[i, 1:] * scale, size + i
        root = held if sides[at] else free / math.sqrt(1.0 + row @ row)
        for j in range(size):
            A[j * (1 + count) + 1 + i] = root * row[j]
        room = C[i, 0] + C[i, 1:] @ guess
        q[at] = slack = -room if sides[at] or room < 0.0 else 0.0
        P[i - count], A[i - count], lower[at], upper[at] = 1.0, root, -root * (room + slack), _FAR
        check += room
    return math.isfinite(check)


@kernel
def _take(
    x: Array, y: Array, scale: Array, low: Array, high: Array, answer: Array, sides: Array
) -> float:
    """Take OSQP's answer, and return how many constraints changed sides; NaN if it has none."""
    changes = 0.0
    for j in range(len(answer)):
        answer[j] = min(max(answer[j] + x[j] * scale[j], low[j]), high[j])
    for i in range(len(y)):
        if not math.isfinite(x[i] + y[i]):
            return math.nan
        changes += np.sign(y[i]) != sides[i]
        sides[i] = np.sign(y[i])
    return changes
