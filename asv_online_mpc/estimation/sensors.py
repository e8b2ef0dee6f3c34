"""The filter's model of the odometry: what a flawed boat reports of its motion."""

from __future__ import annotations

import cmath
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.matrices import product
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.boat import NUDGE, antenna_velocity, set_slope

_SENSED = (q.CURRENT_EAST, q.CURRENT_NORTH, q.ARM_X, q.ARM_Y, *range(q.COMPASS, q.SIZE))


class Measurement(NamedTuple):
    """Odometry in the water plane."""

    time: float
    values: Array  # east, north, yaw, and their rates over ground
    variances: Array | None = None  # of each, as the odometry states them; 0 where it does not
    lean: complex = 0j  # m from the foot of a unit mast to its top, seen from above: ahead + i port
    lean_rate: complex = 0j  # m/s of that top over its foot, in the same axes


@kernel
def reported(values: Array, motion: Array) -> Array:
    """Return the measurement that a motion gives.

    The velocity is in the world frame. A navigation filter takes it from the GPS and turns it
    into the body frame with its own yaw, so there the compass error cancels.
    """
    yaw, r = motion[q.YAW], motion[q.YAW_RATE]
    bow, compass = cmath.rect(1.0, yaw), yaw + values[q.COMPASS]
    arm = bow * complex(values[q.ARM_X], values[q.ARM_Y])
    arm += complex(values[q.SHIFT_EAST], values[q.SHIFT_NORTH])
    velocity = antenna_velocity(values, bow, motion[q.SURGE], motion[q.SWAY], r)
    velocity += complex(values[q.SLIP_EAST], values[q.SLIP_NORTH])
    velocity += complex(values[q.CURRENT_EAST], values[q.CURRENT_NORTH])
    velocity += complex(motion[q.SMOOTHED_EAST], motion[q.SMOOTHED_NORTH])
    velocity += complex(values[q.BIAS_X], values[q.BIAS_Y]) * cmath.rect(1.0, compass)
    pose = motion[q.EAST] + arm.real, motion[q.NORTH] + arm.imag, compass
    return np.array((*pose, velocity.real, velocity.imag, r + motion[q.SMOOTHED_YAW_RATE]))


@kernel
def sensitivity(values: Array, motion: Array, features: Array) -> Array:
    """Return the derivative of `reported` by the filter's whole state."""
    values, here = values.copy(), motion.copy()
    here[q.EAST] = here[q.NORTH] = 0.0
    usual, by_values = reported(values, here), np.zeros((6, q.SIZE))
    for i in _SENSED:
        values[i] += NUDGE
        set_slope(by_values, i, reported(values, here), usual, NUDGE)
        values[i] -= NUDGE
    slopes = product(by_values, features)
    for i in range(q.MOTION_SIZE):
        here[i] += NUDGE
        set_slope(slopes, i, reported(values, here), usual, NUDGE)
        here[i] -= NUDGE
    return slopes


def motion_from(values: Array, measured: Array, forces: tuple[float, float]) -> Array:
    """Return the steady motion that gives a measurement: the inverse of `reported`."""
    east, north, compass, east_rate, north_rate, r = measured.tolist()
    yaw = compass - values[q.COMPASS]
    bow, arm = cmath.rect(1.0, yaw), complex(values[q.ARM_X], values[q.ARM_Y])
    center = complex(east, north) - bow * arm - complex(values[q.SHIFT_EAST], values[q.SHIFT_NORTH])
    velocity = complex(east_rate - values[q.CURRENT_EAST], north_rate - values[q.CURRENT_NORTH])
    velocity -= complex(values[q.BIAS_X], values[q.BIAS_Y]) * cmath.rect(1.0, compass)
    velocity -= complex(values[q.SLIP_EAST], values[q.SLIP_NORTH])
    slide = velocity / bow - 1j * r * arm
    return np.array([center.real, center.imag, yaw, slide.real, slide.imag, r, *forces, 0, 0, 0])
