"""The regulator for running straight, whose cost-to-go closes the horizon."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from asv_online_mpc.control.mpc.error_dynamics import STATES, THRUST, planar_rates
from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED
from asv_online_mpc.control.mpc.weights import StageWeights, heading_weight
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.model.discretize import transitions
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.thrusters import lag_shares
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.vessel import Thrusters, Vessel

# The regulator's state: the error state, then the thrusters' forces and their latest commands.
FORCES, COMMANDS, SIZE = slice(6, 8), slice(8, 10), 10
# At rest no thrust moves the boat sideways, so the plain Riccati equation has no solution.
# Discounting the far future gives it one at every speed, and hardly changes it under way.
DISCOUNT_TIME = 20.0  # s
_SPEEDS = (-0.7, -STEERAGE_SPEED, -0.1, 0.0, 0.1, STEERAGE_SPEED, 0.6, 1.2, 2.5, 5.0)  # m/s


class Regulator(NamedTuple):
    """next state = A state + B (change of command), with change of command = -gain state."""

    A: Array
    B: Array
    cost_to_go: Array
    gain: Array


def regulator(settings: Settings, speed: float, step: float) -> Regulator:
    """Solve the Riccati equation (28) and its gain (29), at `speed` in calm water."""
    weights = StageWeights.sailing(settings) if speed else StageWeights.holding(settings)
    return _regulator(settings.vessel, settings.thrusters, weights, speed, step)


def _regulator(
    vessel: Vessel, thrusters: Thrusters, weights: StageWeights, speed: float, step: float
) -> Regulator:
    model = PlanarModel.of(vessel, thrusters)
    twist = np.array([[speed, 0.0, 0.0]])
    hull = transitions(planar_rates(model, twist, np.zeros((1, 3))), np.array([step]))[0]
    mean, final = lag_shares(step, thrusters.time_constant)
    # Thrust is counted here as the acceleration it gives, which keeps the equation well scaled.
    push = hull[:, THRUST] * model.surge_mass
    A = np.eye(SIZE)
    A[:STATES] = np.hstack([hull[:, :STATES], mean * push, (1.0 - mean) * push])
    A[FORCES, FORCES], A[FORCES, COMMANDS] = final * np.eye(2), (1.0 - final) * np.eye(2)
    B = A[:, COMMANDS]

    outputs = np.eye(SIZE)
    outputs[4, 2] = speed  # the sideways rate of the error is sway + speed * heading error
    thrust, rate = (
        weight * model.surge_mass**2 for weight in (weights.thrust, weights.thrust_rate)
    )
    stage = [weights.along_track, weights.cross_track, heading_weight(weights, 0.0, float(speed))]
    stage += [weights.along_velocity, weights.cross_velocity, weights.yaw_rate]
    Q = step * outputs.T @ np.diag([*stage, 0.0, 0.0, thrust, thrust]) @ outputs
    R = rate / step * np.eye(2)

    discount = math.exp(-0.5 * step / DISCOUNT_TIME)
    a, b = discount * A, discount * B
    try:
        P = solve_discrete_are(a, b, Q, R)
    except ValueError as error:  # scipy's LinAlgError is one
        raise InputError(
            f"no regulator exists at {speed:g} m/s for these vessel.*, thrusters.* and weights.*: "
            "look for a misplaced digit"
        ) from error
    gain = np.linalg.solve(R + b.T @ P @ b, b.T @ P @ a)
    # The horizon has already paid for its last knot, so that stage comes off.
    to_newtons = np.where(np.arange(SIZE) < STATES, 1.0, model.surge_mass)
    return Regulator(
        A * np.outer(to_newtons, 1.0 / to_newtons),
        B * to_newtons[:, None] / model.surge_mass,
        (P - Q) / np.outer(to_newtons, to_newtons),
        gain * model.surge_mass / to_newtons,
    )


# Solving takes a cycle or two. A change under way is first tried and then applied, and most
# changes leave these arguments as they were.
@lru_cache(maxsize=4)
def costs_to_go(vessel: Vessel, thrusters: Thrusters, weights: StageWeights, step: float) -> Array:
    """Return the cost-to-go at each of a few speeds."""
    return np.array(
        [_regulator(vessel, thrusters, weights, speed, step).cost_to_go for speed in _SPEEDS]
    )


@kernel
def cost_to_go_at(costs: Array, speed: float) -> Array:
    """Return the matrix P of the cost z^T P z, for the regulator's state z, from `costs_to_go`."""
    speed, above = min(max(speed, _SPEEDS[0]), _SPEEDS[-1]), 1
    while speed > _SPEEDS[above]:
        above += 1
    share = (speed - _SPEEDS[above - 1]) / (_SPEEDS[above] - _SPEEDS[above - 1])
    return (1.0 - share) * costs[above - 1] + share * costs[above]  # type: ignore[no-any-return]
