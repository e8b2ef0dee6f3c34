"""Projects odometry onto the water plane. Planar vectors are complex: east + i north."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import State

LARGEST_VARIANCE = 1e4  # drivers write 1e6 and the like for "unknown"
_NOT_STATED = [0.0] * 6


class PlanarSample(NamedTuple):
    """One odometry sample, as the checks see it."""

    time: float
    position: complex  # m
    yaw: float  # rad
    velocity: complex  # m/s, turned into the world frame
    yaw_rate: float  # rad/s about the vertical
    twist: complex  # m/s as it was reported: forward + i to port
    upright: float  # cosine of the tilt
    lean: complex = 0j  # m from the foot of a unit mast to its top, seen from above: ahead + i port
    lean_rate: complex = 0j  # m/s of that top over its foot, in the same axes


def project(state: State) -> PlanarSample:
    """Return the planar part of a state whose numbers are finite and whose quaternion is not 0."""
    east, north, _ = state.position.tolist()
    u, v, w = state.linear_velocity.tolist()
    p, q, r = state.angular_velocity.tolist()
    qx, qy, qz, qw = state.orientation.tolist()
    k = 2.0 / (qx * qx + qy * qy + qz * qz + qw * qw)
    # The columns of the rotation matrix, seen from above, and its last row.
    bow = complex(1.0 - k * (qy * qy + qz * qz), k * (qx * qy + qz * qw))
    port = complex(k * (qx * qy - qz * qw), 1.0 - k * (qx * qx + qz * qz))
    mast = complex(k * (qx * qz + qy * qw), k * (qy * qz - qx * qw))
    upright = 1.0 - k * (qx * qx + qy * qy)
    yaw_rate = k * (qx * qz - qy * qw) * p + k * (qy * qz + qx * qw) * q + upright * r
    yaw = math.atan2(bow.imag, bow.real)
    to_heading = cmath.rect(1.0, -yaw)
    return PlanarSample(
        state.time,
        complex(east, north),
        yaw,
        u * bow + v * port + w * mast,
        yaw_rate,
        complex(u, v),
        upright,
        mast * to_heading,
        (q * bow - p * port) * to_heading,
    )


def planar_variances(state: State, yaw: float) -> Array | None:
    """Return the variances of east, north, yaw and their rates; 0 where none is stated."""
    if state.pose_variances is None and state.twist_variances is None:
        return None
    east, north, _, _, _, heading = _stated(state.pose_variances)
    surge, sway, _, _, _, yaw_rate = _stated(state.twist_variances)
    eastward = northward = 0.0
    if surge and sway:  # with one of them unknown, so is each world component
        share = math.cos(yaw) ** 2
        eastward, northward = sway + share * (surge - sway), surge + share * (sway - surge)
    return np.array([east, north, heading, eastward, northward, yaw_rate])


def _stated(variances: Array | None) -> list[float]:
    if variances is None:
        return _NOT_STATED
    return [value if 0.0 < value <= LARGEST_VARIANCE else 0.0 for value in variances.tolist()]


def turn_between(earlier: PlanarSample, later: PlanarSample) -> float:
    """Return the change of heading, the short way round."""
    return math.remainder(later.yaw - earlier.yaw, math.tau)
