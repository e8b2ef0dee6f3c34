"""Puts a cycle under thrust into words."""

from __future__ import annotations

import math

from asv_online_mpc.control.guidance import GuidanceProgress
from asv_online_mpc.control.status import Mode, Status

_BEHIND = 0.5  # s by which the target trails the reference before the status says so
_ON_HEADING = math.radians(15.0)
_ON_TARGET = 1.0  # m beyond which the boat is neither tracking nor holding


def driving_status(
    progress: GuidanceProgress, outside: float, balance: float, no_way: str, warning: str
) -> Status:
    """Return the status of a boat `outside` the fence by so much, whose trim heads at `balance`."""
    point, course, error, reference_time, behind, finished = progress
    mode, reason, distance = Mode.TRACKING, "tracking", math.hypot(error.along, error.cross)
    on_path = abs(error.cross) <= _ON_TARGET and not finished
    if outside:
        mode, reason = Mode.RETURNING, f"returning: {outside:.1f} m outside the fence"
    elif no_way:
        mode, reason = Mode.NO_WAY, f"no way: {no_way}"
    elif behind > _BEHIND and on_path:
        late = f"{behind:.1f} s"
        mode, reason = Mode.BEHIND, f"behind: staying on the path, {late} later than the reference"
    elif distance > _ON_TARGET:
        mode, reason = Mode.RETURNING, f"returning: {distance:.1f} m from the target"
    elif finished:
        mode, reason = Mode.HOLDING, f"holding: {_on_station(error.heading, balance - course)}"
    target = point.real, point.imag, course
    return Status(mode, reason, error, target, behind, reference_time, warning)


def _on_station(error: float, balance: float) -> str:
    """Say how the boat lies, given its heading and that of its balance, both from the course."""
    if abs(error) <= _ON_HEADING:
        return "the reference has ended"
    forbidden = abs(math.remainder(balance, math.tau)) > 0.5 * abs(error)
    cause = "wind or current keeps the bow" if forbidden else "the bow is"
    return f"{cause} {math.degrees(abs(error)):.0f}° from the heading asked for"
