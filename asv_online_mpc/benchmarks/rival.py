"""A controller whose QP is replaced by another solver, on the problem of `rival_problem`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from asv_online_mpc.benchmarks.rival_problem import STATES, RivalProblem, tracked_path
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import ControlLaw, SolverError
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.settings import Settings


class RivalSolver(Protocol):
    """A plan has a row for each knot: the state, and then the command."""

    def load(self, guess: Array, parameters: Array, cost_to_go: Array) -> None:
        """Take this cycle's problem. The guess starts at the boat."""

    def solve(self) -> object:
        """Solve it. Only this is timed as the solve."""

    def result(self) -> tuple[Array, bool]:
        """Return the plan, and whether the solver converged."""


SolverFactory = Callable[[RivalProblem], RivalSolver]


class RivalController(Controller):
    """The usual estimator, guidance and fail-safes around a `RivalMpc`."""

    law: RivalMpc

    def __init__(self, settings: Settings, solver: SolverFactory) -> None:
        self._solver = solver
        super().__init__(settings)

    def _make_law(self, settings: Settings) -> ControlLaw:
        self.law = RivalMpc(settings, self._solver)
        return self.law


class RivalMpc:
    """Nonlinear MPC by multiple shooting, started from the previous solution."""

    def __init__(self, settings: Settings, solver: SolverFactory) -> None:
        self._horizon, self._make_solver = Horizon(settings), solver
        self.solve_times: list[float] = []  # s of processor time inside the solver alone
        self.unconverged, self.heading = 0, math.nan
        self.reconfigure(settings)
        self.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Build the problem anew."""
        self._problem = RivalProblem(settings, self._horizon)
        self._limits = settings.thrusters.min_force, settings.thrusters.max_force
        self._solver = self._make_solver(self._problem)

    def reset(self) -> None:
        """Forget the plan."""
        self._plan: Array | None = None
        self._path = np.zeros(0, dtype=complex)

    def set_fence(self, fence: Fence | None) -> None:
        """Do nothing: the rivals are compared in open water."""

    def predicted_path(self) -> ComplexArray:
        """Return the plan's positions in the world."""
        return self._path

    def command(self, prediction: Prediction, targets: Targets, previous: Thrust) -> Thrust:
        """Solve the horizon and return its first command."""
        guess = self._guess(self._problem.start(prediction, previous))
        self._solver.load(guess, *self._problem.values(prediction, targets, guess))
        began = time.thread_time()
        self._solver.solve()
        self.solve_times.append(time.thread_time() - began)
        # As with the QP, an answer cut short by the iteration limit is used and carried on from.
        plan, converged = self._solver.result()
        self.unconverged += not converged
        if not np.isfinite(plan).all():
            raise SolverError("the rival solver returned a non-finite plan")
        self._plan = plan
        self._path = tracked_path(prediction, plan)
        return Thrust(*np.clip(plan[0, STATES:] * self._problem.unit, *self._limits).tolist())

    def _guess(self, start: Array) -> Array:
        """Return the previous plan, moved to start at the boat."""
        if self._plan is None:
            return np.tile(np.append(start, start[-2:]), (self._horizon.steps + 1, 1))
        # The knots move on by far less than most steps are long, so the stages stay in place.
        guess = self._plan.copy()
        guess[:, :3] += start[:3] - guess[0, :3]
        guess[0, :STATES] = start
        return guess
