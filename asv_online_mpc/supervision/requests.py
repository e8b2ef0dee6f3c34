"""What the boat has been asked to sail, as it arrived."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.limits import MAX_SPEED
from asv_online_mpc.reference.route import Route
from asv_online_mpc.reference.trajectory import Trajectory

# Poses stamped with now() as they were made have increasing stamps too, but no boat's timing.
_BRIEFEST = 0.1  # s


class Source(Enum):
    """Where a request came from."""

    PATH = auto()
    GOAL = auto()
    MISSION = auto()
    ACTION = auto()  # a path that, unlike one on a topic, is sailed again if it comes again


class Outcome(Enum):
    """What has become of a request."""

    ACTIVE = auto()
    DONE = auto()
    REFUSED = auto()
    CANCELLED = auto()
    PREEMPTED = auto()


@dataclass(frozen=True)
class ReferenceRequest:
    """A reference as it arrived. Two are equal when one only repeats the other."""

    source: Source
    reference: Trajectory | Route = field(compare=False)
    frames: frozenset[str] = frozenset()  # that it names; none means the odometry's
    content: bytes = b""  # whatever tells it from another

    @cached_property
    def last_number(self) -> int:
        """The highest of its waypoints' numbers."""
        numbers = self.reference.numbers if isinstance(self.reference, Route) else None
        return len(self.reference.points) if numbers is None else int(numbers.max())


def frame_name(frame_id: str) -> str:
    """Return a frame id without the leading slash that ROS 1 allowed."""
    return frame_id.lstrip("/")


def request_from_poses(
    source: Source, times: Array, poses: Array, frame_ids: Iterable[str]
) -> ReferenceRequest:
    """Return the request that stamped poses give, each a position and a quaternion."""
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
        return ReferenceRequest(source, trajectory, frames, content + times.tobytes())
    route = Route.through(east, north, None if yaws is None else float(yaws[-1]))
    return ReferenceRequest(source, route, frames, content)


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
