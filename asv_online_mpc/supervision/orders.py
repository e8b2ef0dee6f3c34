"""What the boat has been asked to sail, and how that becomes a trajectory from where it is."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.limits import MAX_SPEED
from asv_online_mpc.core.state import State
from asv_online_mpc.model.planar import Motion
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.route import Route, plan_route
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.settings import Settings

# Poses stamped with now() as they were made have increasing stamps too, but no boat's timing.
_BRIEFEST = 0.1  # s
_OTHER_CLOCK = 86_400.0  # s from now at which a first stamp cannot be on our clock
_SAME_TIME = 0.01  # s; a speed taken between closer samples would be mostly rounding
_UNDER_WAY = 0.1  # m/s; the course of a slower boat is noise
_SAME_WAY = 0.5  # cosine of the angle between a path and a boat that is sailing along it


class Source(Enum):
    """Where an order came from."""

    PATH = auto()
    GOAL = auto()
    MISSION = auto()


@dataclass(frozen=True)
class Order:
    """A reference as it arrived. Two are equal when one only repeats the other."""

    source: Source
    way: Trajectory | Route = field(compare=False)
    frames: frozenset[str] = frozenset()  # that it names; none means the odometry's
    content: bytes = b""  # whatever tells it from another


class Plan(NamedTuple):
    """An order made ready to follow."""

    trajectory: Trajectory
    waits: bool  # its time stands still while the boat is stopped, rather than being the clock's


def frame_name(frame_id: str) -> str:
    """Return a frame id without the leading slash that ROS 1 allowed."""
    return frame_id.lstrip("/")


def order_from_poses(source: Source, times: Array, poses: Array, frame_ids: Iterable[str]) -> Order:
    """Return the order that stamped poses give, each a position and a quaternion."""
    finite = np.isfinite(poses).all(axis=1)
    if not finite.all():
        raise InputError(f"pose {finite.argmin()} is not finite")
    frames = frozenset(map(frame_name, frame_ids)) - {""}
    east, north = poses[:, 0], poses[:, 1]
    with np.errstate(all="ignore"):  # absurd values are refused below
        length = float(np.hypot(np.diff(east), np.diff(north)).sum())
    yaws = _yaws(poses[:, 3:], moves=length > 0.0)
    content = poses[:, :2].tobytes() + (b"" if yaws is None else yaws.tobytes())
    if (np.diff(times) > 0.0).all() and times[-1] - times[0] > max(length / MAX_SPEED, _BRIEFEST):
        trajectory = Trajectory.from_samples(times, east, north, yaws)
        return Order(source, trajectory, frames, content + times.tobytes())
    route = Route.through(east, north, None if yaws is None else float(yaws[-1]))
    return Order(source, route, frames, content)


def _yaws(quaternions: Array, moves: bool) -> Array | None:
    """Return the headings; None if they were never filled in, which leaves all 0,0,0,1 or 0."""
    if not quaternions.any(axis=1).all() or (moves and not quaternions[:, :3].any()):
        return None
    return _yaw(quaternions / np.abs(quaternions).max(axis=1, keepdims=True))  # or norms overflow


def _yaw(quaternions: Array) -> Array:
    """Return the direction of the bow, for one orientation or many; `as_euler` is much slower."""
    bows = Rotation.from_quat(quaternions).as_matrix()[..., 0]
    yaws: Array = np.arctan2(bows[..., 1], bows[..., 0])
    return yaws


def plan(order: Order, settings: Settings, state: State, join: bool, fence: Fence | None) -> Plan:
    """Return the plan for a boat in `state`, or raise InputError. A long route takes seconds.

    With `join`, a route that the boat is already sailing along is not begun again.
    """
    boat, leash = _motion(state), settings.guidance.leash
    if isinstance(order.way, Trajectory):
        if fence is not None and not _within(order.way.points, fence):
            raise InputError("it leaves the mission's fence")
        return _timed(order.way, boat, state.time, leash)
    route = _joined(order.way, boat, leash) if join else order.way
    route = replace(route, fence=route.fence or fence)
    return Plan(plan_route(route, settings, boat, state.time), waits=True)


def resumed(trajectory: Trajectory, reached: float, now: float) -> Trajectory:
    """Return what is left of a trajectory after the time `reached`, timed to go on from `now`."""
    # It begins at that very place: the sample before may be the far end of a long line.
    after = int(trajectory.times.searchsorted(reached + _SAME_TIME))
    times = np.append(now, trajectory.times[after:] + (now - reached))
    points = np.append(trajectory.positions(np.array([reached])), trajectory.points[after:])
    yaws = trajectory.yaws
    if yaws is not None:
        yaws = np.append(yaws[max(after - 1, 0)], yaws[after:])
    return Trajectory.from_samples(times, points.real, points.imag, yaws)


def _timed(trajectory: Trajectory, boat: Motion, now: float, leash: float) -> Plan:
    start, ago = trajectory.start_time, now - trajectory.end_time
    if abs(start - now) > _OTHER_CLOCK or (start == 0.0 and ago > 0.0):
        return Plan(resumed(trajectory, start, now), waits=True)
    # Its author expects the boat at the end by now: more likely a wrong clock than an order.
    if ago > 0.0 and np.abs(trajectory.points - trajectory.points[-1]).max() > leash:
        distance = abs(trajectory.points[-1] - complex(boat.east, boat.north))
        if distance > leash:
            raise InputError(
                f"its last stamp is {ago:.1f} s old, and the boat is {distance:.1f} m from its "
                "end; stamp it from now, or from 0"
            )
    return Plan(trajectory, waits=False)


def _within(points: ComplexArray, fence: Fence) -> bool:
    return fence.contains(points[0].real, points[0].imag) and bool(fence.gaps(points).all())


def _joined(route: Route, boat: Motion, leash: float) -> Route:
    """Drop the part of a route that lies behind a boat which is already sailing along it."""
    points = route.points
    legs, offsets = np.diff(points), complex(boat.east, boat.north) - points[:-1]
    shares = (offsets * legs.conj()).real / np.maximum(np.abs(legs) ** 2, 1e-12)
    abreast = (shares >= 0.0) & (shares < 1.0) & (np.abs(offsets - shares * legs) <= leash)
    course = complex(boat.surge, boat.sway) * cmath.rect(1.0, boat.yaw)
    along = abreast & ((legs * course.conjugate()).real > _SAME_WAY * np.abs(legs * course))
    if abs(course) < _UNDER_WAY or not along.any():
        return route
    leg = int(along.argmax())  # the first, so that no lap of a circuit is skipped
    rest = np.append(points[leg] + shares[leg] * legs[leg], points[leg + 1 :])
    return Route.through(rest.real, rest.imag, route.final_yaw)


def _motion(state: State) -> Motion:
    east, north, _ = state.position.tolist()
    surge, sway, _ = state.linear_velocity.tolist()
    yaw = float(_yaw(state.orientation))
    return Motion(east, north, yaw, surge, sway, float(state.angular_velocity[2]))
