"""The box-constrained QP, on OSQP."""

from __future__ import annotations

import numpy as np
import osqp
from scipy import sparse

from asv_online_mpc.arrays import Array
from asv_online_mpc.control.law import SolverError

_ITERATIONS, _PASSES = 10, 3
_USABLE = (
    osqp.SolverStatus.OSQP_SOLVED,
    osqp.SolverStatus.OSQP_SOLVED_INACCURATE,
    osqp.SolverStatus.OSQP_MAX_ITER_REACHED,
)
# ADMM's penalty on a bound, over the cost's curvature along that command.
_STIFF, _SLACK = 1e3, 1e-9
_ON_BOUND = 1e-5  # of the range


class BoxQp:
    """minimise U^T H U + 2 g^T U subject to low <= U <= high, with bounded effort.

    OSQP is set up once and started from the previous answer. A condensed Hessian is badly
    conditioned, and ADMM with one penalty for every bound then takes hundreds of iterations.
    Scaling each constraint's row gives it a penalty of its own: stiff where the thrust is expected
    to saturate and slack elsewhere. With the right guess ADMM is then Newton's method and needs
    two iterations; a wrong guess shows in the answer, and is corrected by another pass.
    """

    def __init__(self, size: int) -> None:
        columns, rows = np.tril_indices(size)
        self._upper = rows * size + columns  # the upper triangle, in OSQP's order
        self._zeros = np.zeros(size)
        self._solver = osqp.OSQP()
        self._solver.setup(
            sparse.csc_matrix(np.triu(np.ones((size, size))) + size * np.eye(size)),
            self._zeros,
            sparse.identity(size, format="csc"),
            -np.ones(size),
            np.ones(size),
            rho=1.0,
            sigma=_SLACK,
            alpha=1.0,
            scaling=0,
            adaptive_rho=False,
            max_iter=_ITERATIONS,
            check_termination=2,
            eps_abs=1e-6,
            eps_rel=1e-6,
            verbose=False,
        )

    def solve(
        self, hessian: Array, gradient: Array, low: float, high: float, guess: Array
    ) -> Array:
        x = np.clip(guess, low, high)
        scale = hessian.diagonal() ** -0.5
        scaled = (hessian * scale * scale[:, None]).take(self._upper)
        margin = _ON_BOUND * (high - low)
        for _ in range(_PASSES):
            slope = hessian @ x + gradient
            if not np.isfinite(slope).all():
                raise SolverError("the QP holds a non-finite number")
            held = np.where(slope > 0.0, x <= low + margin, x >= high - margin)
            rows = np.where(held, _STIFF**0.5, _SLACK**0.5)
            reach = rows / scale
            self._solver.update(
                Px=scaled, Ax=rows, q=slope * scale, l=(low - x) * reach, u=(high - x) * reach
            )
            self._solver.warm_start(x=self._zeros, y=-slope * scale * held / rows)
            result = self._solver.solve(raise_error=False)
            if result.info.status_val not in _USABLE or not np.isfinite(result.x).all():
                raise SolverError(f"OSQP ended with: {result.info.status}")
            step = result.x * scale
            for _ in range(8):
                n = np.clip(x + step, low, high)
                s = n - x
                if s @ (hessian @ s + 2 * slope) <= 0:
                    break
                step *= 0.5
            else:
                n = x
            done = np.abs(n - x - result.x * scale).max() < 1e-3
            x = n
            if done:
                break
        return x
