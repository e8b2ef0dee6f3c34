"""Carries the boat forward in time under the commands that were really sent."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence

from asv_online_mpc.core.state import Thrust
from asv_online_mpc.model.planar import Motion, PlanarModel
from asv_online_mpc.model.thrusters import lag_shares

_LONGEST_STEP = 0.025  # s
_ABSURD = 1e3  # m/s or rad/s


class DivergenceError(ArithmeticError):
    """The estimate has lost all meaning; the message says how."""


def propagate(
    model: PlanarModel,
    time_constant: float,
    motion: Motion,
    forces: Thrust,
    commands: Iterable[tuple[float, Thrust]],
    wrench: Sequence[float],
    current: complex,
) -> tuple[Motion, Thrust, Thrust]:
    """Return the motion and thrusters' forces after `commands`, and the impulse of those forces.

    Each command comes after its duration. `wrench` is world-fixed. This is the midpoint rule in
    plain floats, which for six numbers is ten times quicker than arrays.
    """
    east, north, yaw, u, v, r = motion
    position, (left, right) = complex(east, north), forces
    push, twist = complex(wrench[0], wrench[1]), wrench[2]
    left_impulse = right_impulse = 0.0
    for duration, command in commands:
        count = math.ceil(duration / _LONGEST_STEP)
        step = duration / count
        mean, final = lag_shares(step, time_constant)
        for _ in range(count):
            left_gap, right_gap = left - command.left, right - command.right
            mean_left, mean_right = command.left + mean * left_gap, command.right + mean * right_gap
            left, right = command.left + final * left_gap, command.right + final * right_gap
            left_impulse += step * mean_left
            right_impulse += step * mean_right

            heading = cmath.rect(1.0, yaw + 0.5 * step * r)
            thrust, moment = model.thrust_wrench(mean_left, mean_right)
            force, moment = thrust + push / heading, moment + twist
            x, y, n = model.hull_wrench(u, v, r)
            du, dv, dr = model.accelerate(x + force.real, y + force.imag, n + moment)
            mid_u, mid_v, mid_r = u + 0.5 * step * du, v + 0.5 * step * dv, r + 0.5 * step * dr
            x, y, n = model.hull_wrench(mid_u, mid_v, mid_r)
            du, dv, dr = model.accelerate(x + force.real, y + force.imag, n + moment)
            position += step * (heading * complex(mid_u, mid_v) + current)
            yaw, u, v, r = yaw + step * mid_r, u + step * du, v + step * dv, r + step * dr
            if not abs(u) + abs(v) + abs(r) < _ABSURD:
                raise DivergenceError("the model runs away; check vessel.* for a misplaced digit")
    moved = Motion(position.real, position.imag, yaw, u, v, r)
    return moved, Thrust(left, right), Thrust(left_impulse, right_impulse)
