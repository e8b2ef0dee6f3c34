"""Between this package's types and ROS messages.

Every number goes through `float`: rclpy sends an int or a float32 in a float64 field as garbage.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Twist, Vector3
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Header

from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.state import State
from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.ros.cdr import split_seconds


def seconds(stamp: Any) -> float:
    """Return a stamp as seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def to_stamp(time: float) -> Any:
    """Return seconds as a stamp."""
    whole, nanoseconds = split_seconds(time)
    return Time(sec=whole, nanosec=nanoseconds)


def to_header(time: float, frame: str) -> Any:
    """Return a header."""
    return Header(stamp=to_stamp(time), frame_id=frame)


def to_vector(values: Iterable[float]) -> Any:
    """Return three numbers as a Vector3."""
    x, y, z = map(float, values)
    return Vector3(x=x, y=y, z=z)


def to_pose(time: float, frame: str, east: float, north: float, yaw: float) -> Any:
    """Return a level pose as a PoseStamped."""
    position = Point(x=float(east), y=float(north))
    orientation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    pose = Pose(position=position, orientation=orientation)
    return PoseStamped(header=to_header(time, frame), pose=pose)


def to_path(
    time: float, frame: str, points: ComplexArray, times: Iterable[float] | None = None
) -> Any:
    """Return east + i north as a Path that faces the way it goes; untimed without `times`."""
    courses = np.angle(np.gradient(points)) if len(points) > 1 else np.zeros(len(points))
    times = np.full(len(points), time) if times is None else times
    return _path(time, frame, times, points, courses)


def trajectory_to_path(trajectory: Trajectory, frame: str) -> Any:
    """Return a trajectory as a Path whose pose stamps are its timing."""
    start, times, points = trajectory.start_time, trajectory.times, trajectory.points
    if trajectory.yaws is None:
        return to_path(start, frame, points, times)
    return _path(start, frame, times, points, trajectory.yaws)


def _path(
    time: float, frame: str, times: Iterable[float], points: ComplexArray, yaws: Iterable[float]
) -> Any:
    poses = [
        to_pose(float(t), frame, point.real, point.imag, yaw)
        for t, point, yaw in zip(times, points, yaws, strict=True)
    ]
    return Path(header=to_header(time, frame), poses=poses)


def state_from(time: float, pose: Any, twist: Any) -> State:
    """Return a Pose and a body-frame Twist as a state."""
    q = pose.orientation
    return State(
        time, _xyz(pose.position), (q.x, q.y, q.z, q.w), _xyz(twist.linear), _xyz(twist.angular)
    )


def state_to_odometry(state: State, frame: str = "map", child_frame: str = "base_link") -> Any:
    """Return a state as an Odometry."""
    message = Odometry(header=to_header(state.time, frame), child_frame_id=child_frame)
    east, north, up = state.position.tolist()
    x, y, z, w = state.orientation.tolist()
    message.pose.pose = Pose(
        position=Point(x=east, y=north, z=up), orientation=Quaternion(x=x, y=y, z=z, w=w)
    )
    message.twist.twist = Twist(
        linear=to_vector(state.linear_velocity), angular=to_vector(state.angular_velocity)
    )
    if state.pose_variances is not None:
        message.pose.covariance[::7] = state.pose_variances
    if state.twist_variances is not None:
        message.twist.covariance[::7] = state.twist_variances
    return message


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
