"""The balance in which a boat with no sway thruster follows its targets."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.planar import PlanarModel, hull_wrench, thrusts_for

STEERAGE_SPEED = 0.25  # m/s; below it heading matters less and less
# Slow manoeuvres may be made astern, unless it is the path itself that sets the pace.
_ASTERN_SPEED = 0.35  # m/s
_RESTING_SHARE = 0.1  # of the heading's weight that is left at rest
_CLOSING_TIME = 4.0  # s in which the bow is aimed to close a present error
_LEAST_SWAY_RATE = 0.1  # 1/s, for a model with no sway damping
_CALM = 0.045  # m/s of flow that a boat at rest can ignore; at twice that it faces the flow
_SLOW = 0.1  # m/s; the direction of anything slower is mostly noise


class Trim(NamedTuple):
    """The motion that the cost is centred on, at each knot and through the water."""

    velocities: ComplexArray  # of the tracked point
    directions: ComplexArray  # of the path, as unit vectors
    headings: Array  # rad, on the turn nearest the plan's
    speeds: Array  # m/s through calm water that would steer as well; negative astern
    facing_away: Array  # 0 to 1: how plainly the plan faces the wrong way
    twists: Array  # of the hull's centre
    thrusts: Array  # that would keep those twists up


@kernel
def steerage(speed: float) -> float:
    """Return the share of the heading's weight that applies at a trim speed."""
    return min(_RESTING_SHARE + (speed / STEERAGE_SPEED) ** 2, 1.0)


@kernel
def trim_for(
    model: PlanarModel,
    targets: tuple[ComplexArray, ComplexArray, ComplexArray, Array],
    weather: tuple[Array, ComplexArray],
    plan: tuple[Array, Array],
    boat: tuple[complex, float],
    limits: tuple[float, float],
) -> Trim:
    """Point the bow where sway drag balances the weather and the turn, given the plan's headings.

    A cost on the reference's own heading, as in (17), would fight this crab angle, and buy a
    standing position error.
    """
    positions, over_ground, accelerations, courses = targets
    (wrenches, currents), (knots, headings), (arm, sway), (low, high) = weather, plan, boat, limits
    drag = model.sway_linear + model.sway_quadratic * min(abs(sway), STEERAGE_SPEED)
    drag = max(drag, _LEAST_SWAY_RATE * model.sway_mass)
    count, velocities, directions = len(knots), over_ground - currents, np.exp(1j * courses)
    turns, speeds, facing_away = np.zeros(count), np.zeros(count), np.zeros(count)
    twists, thrusts, side = np.zeros((count, 3)), np.zeros((count, 2)), 0.0
    push = complex(wrenches[-1, 0], wrenches[-1, 1])  # a hull turns too slowly to face each gust
    for k in range(count):
        bow, pace = cmath.rect(1.0, headings[k]), abs(over_ground[k])
        twists[k, 2] = r = (accelerations[k] * over_ground[k].conjugate()).imag / (
            pace**2 + _SLOW**2
        )
        # The flow that would press on the hull as all of these do together.
        flow = velocities[k] - 1j * r * arm * bow - push / drag
        flow += positions[0] * math.exp(-knots[k] / _CLOSING_TIME) / _CLOSING_TIME
        speeds[k] = speed = abs(flow)
        calm = min(max(2.0 - speed / _CALM, 0.0), 1.0)  # then take the heading asked for
        flow += calm * (_SLOW * directions[k] - flow)
        inwards = (accelerations[k] * flow.conjugate()).imag / (speed**2 + _SLOW**2)
        aim = flow * complex(1.0, model.surge_mass / drag * inwards) * bow.conjugate()
        with_path = (flow * directions[k].conjugate()).real > 0.6 * pace
        if aim.real < 0.0 and speed < _ASTERN_SPEED and not with_path:
            aim, speeds[k] = -aim, -speed
        turns[k] = cmath.phase(aim)
        if aim.real < 0.0:
            side += math.sin(turns[k])

    side = math.copysign(1.0, side)
    for k in range(count):
        if abs(turns[k]) > math.pi / 2:
            # Dead astern, neighbouring knots could choose opposite ways round and cancel out.
            turns[k] = side * (side * turns[k] % math.tau)
            plainly = min(abs(turns[k]) / (math.pi / 4) - 2.0, 1.0)
            facing_away[k] = plainly * min(max(speeds[k] / _SLOW - 1.0, 0.0), 1.0)
        to_body, r = cmath.rect(1.0, -headings[k] - turns[k]), twists[k, 2]
        slide = velocities[k] * to_body - 1j * r * arm
        twists[k, 0], twists[k, 1] = slide.real, slide.imag
        force, _, moment = hull_wrench(model, slide.real, slide.imag, r)
        force += (complex(wrenches[k, 0], wrenches[k, 1]) * to_body).real
        force -= model.surge_mass * ((accelerations[k] * to_body).real + r * slide.imag)
        for i, thrust in enumerate(thrusts_for(model, -force, -moment - wrenches[k, 2])):
            thrusts[k, i] = min(max(thrust, low), high)
    # A lone knot that faces away is at a cusp of the path, and flickers as the knots slide over it.
    facing_away[:-1] = np.minimum(facing_away[:-1], facing_away[1:])
    return Trim(velocities, directions, headings + turns, speeds, facing_away, twists, thrusts)
