"""From a cycle's estimate and targets to its QP, in one call into compiled code."""

from __future__ import annotations

import cmath
from typing import NamedTuple

from asv_online_mpc.control.mpc.condensing import Dynamics, QuadraticCost
from asv_online_mpc.control.mpc.cost import quadratic_cost
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath, drift_along
from asv_online_mpc.control.mpc.steps import planar_dynamics
from asv_online_mpc.control.mpc.trim import Limits, trim_for
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.prediction import Boat, Forecast


class Problem(NamedTuple):
    """What is minimised, and what it takes to read the answer as a path."""

    cost: QuadraticCost
    dynamics: Dynamics
    origins: ComplexArray  # of the frame that drifts with the current, from the tracked point
    heading: float  # of the trim, now
    turn_rates: Array  # of the trim, at each knot


@kernel
def formulate(
    boat: Boat,
    targets: Targets,
    forecast: Forecast,
    path: LinearizationPath,
    knots: Array,
    limits: Limits,
    weights: StageWeights,
    costs_to_go: Array,
    previous: Array,
    given: Dynamics | None,
) -> Problem:
    """Return the problem for commands that follow `previous`, on planar or `given` dynamics."""
    durations, arm = knots[1:] - knots[:-1], boat.arm
    origins = drift_along(forecast.currents, durations, -arm * cmath.rect(1.0, boat.motion.yaw))
    dynamics = planar_dynamics(boat, path, forecast.wrenches, durations) if given is None else given
    trim = trim_for(boat, targets, forecast, knots, path.headings, limits)
    cost = quadratic_cost(
        dynamics, path, origins, arm, targets, trim, weights, costs_to_go, durations, previous
    )
    return Problem(cost, dynamics, origins, trim.headings[0], trim.twists[:, 2])
