"""What can be told from one sample alone. Each check returns why it failed, or nothing."""

from __future__ import annotations

import math

from asv_online_mpc.control.odometry.projection import PlanarSample
from asv_online_mpc.core.limits import MAX_COORDINATE, MAX_SPEED, MAX_TURN_RATE
from asv_online_mpc.core.state import State

_NORM_TOLERANCE = 0.05
_LEAST_UPRIGHT = math.cos(math.radians(75.0))


def malformed(state: State) -> str:
    """Check for numbers that describe no pose."""
    position, quaternion = state.position.tolist(), state.orientation.tolist()
    twist = state.linear_velocity.tolist() + state.angular_velocity.tolist()
    if not math.isfinite(state.time + sum(position) + sum(quaternion) + sum(twist)):
        return "it holds a non-finite value"
    norm = math.hypot(*quaternion)
    if abs(norm - 1.0) > _NORM_TOLERANCE:
        return f"the quaternion's norm is {norm:.3g}, not 1"
    if math.hypot(*position[:2]) > MAX_COORDINATE:
        return f"the position is beyond {MAX_COORDINATE:g} m"
    return ""


def implausible(sample: PlanarSample) -> str:
    """Check for a state that a boat is not in. One such sample may be only a spike."""
    if sample.upright < _LEAST_UPRIGHT:
        return "the boat is capsized, or its z axis points down"
    speed = math.hypot(sample.velocity.real, sample.velocity.imag)  # abs() raises on overflow
    if not (speed <= MAX_SPEED and abs(sample.yaw_rate) <= MAX_TURN_RATE):
        return "the twist is more than any boat can do; it must be in m/s and rad/s"
    return ""
