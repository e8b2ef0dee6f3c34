"""How the motion at the end of an interval depends on the filter's state at its start."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.estimation.weights import (
    CURRENT,
    GUST,
    GUST_TIME,
    MODEL,
    MOTION,
    SIZE,
    STEADY,
    WAVES,
)
from asv_online_mpc.model.discretize import exponentials
from asv_online_mpc.model.planar import Linearization
from asv_online_mpc.model.se2 import rotation


def motion_jacobian(
    hull: Linearization,
    point: Array,
    wrench: Array,
    thrust: tuple[float, float],
    wave_poles: ComplexArray,
    elapsed: float,
) -> Array:
    """Return that derivative. `point` is the interval's mean heading, twist and acceleration."""
    yaw, u, v, r, *acceleration = point.tolist()
    heading = cmath.rect(1.0, yaw)
    velocity, force = heading * complex(u, v), complex(*wrench[:2]) / heading

    # The rates of [motion, body wrench], whose exponential holds the response to both.
    rates = np.zeros((9, 9))
    rates[:2, 2], rates[2, 5] = (-velocity.imag, velocity.real), 1.0
    rates[:2, 3:5] = to_world = rotation(heading)
    rates[3:6, 2] = hull.inverse_mass @ (force.imag, -force.real, 0.0)
    rates[3:6, 3:6] = hull.about(point[None, 1:4])[0][0]
    rates[3:6, 6:] = hull.inverse_mass
    rates *= elapsed
    flow = exponentials(rates, 1.5 * float(np.abs(rates[3:6, 3:6]).max()))
    by_body = flow[:6, 6:]
    by_world = by_body.copy()
    by_world[:, :2] = by_body[:, :2] @ to_world.T

    jacobian = np.zeros((6, SIZE))
    jacobian[:, MOTION], jacobian[:, STEADY] = flow[:6, :6], by_world
    jacobian[:, GUST] = by_world * math.exp(-0.5 * elapsed / GUST_TIME)
    jacobian[0, CURRENT.start] = jacobian[1, CURRENT.start + 1] = elapsed
    by_factor = by_body @ hull.model.scale_jacobian((u, v, r), acceleration, thrust)
    by_factor[:, -2] -= by_factor[:, -1]  # the imbalance raises one gain and lowers the other
    jacobian[:, MODEL] = by_factor[:, :-1]
    # A wave pushes with Re(a e^(pole t)), whose slopes by Re a and Im a are those of the conjugate.
    phases = np.exp(0.5 * elapsed * wave_poles).conj()
    jacobian[:, WAVES] = (by_world[:, None, :] * phases[:, None]).reshape(6, -1).view(float)
    return jacobian
