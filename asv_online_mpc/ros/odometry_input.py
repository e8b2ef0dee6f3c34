"""The boat's state, from `odometry` or else from `pose` and `twist`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.state import State
from asv_online_mpc.ros.cdr import read_odometry
from asv_online_mpc.ros.messages import seconds, state_from
from asv_online_mpc.supervision.requests import frame_name

_PAIRED = 0.06  # s between a pose and a twist that still describe one moment


class OdometryInput:
    """Keeps the newest sample. Judging it is left to the controller."""

    def __init__(self, node: Node, world_twist: bool) -> None:
        self._logger, self._world_twist = node.get_logger(), world_twist
        self._arrived: tuple[State, str] | None = None  # since the last cycle
        self._state: State | None = None
        self._frame = ""
        self._pose = self._twist = None
        self._has_odometry = self._warned = False
        # A best-effort subscriber connects to reliable publishers too.
        node.create_subscription(
            Odometry, "odometry", self._on_odometry, qos_profile_sensor_data, raw=True
        )
        node.create_subscription(PoseStamped, "pose", self._on_pose, qos_profile_sensor_data)
        node.create_subscription(TwistStamped, "twist", self._on_twist, qos_profile_sensor_data)

    def newest(self) -> tuple[State | None, str]:
        """Return the state with its twist in the body frame, and the frame of its pose."""
        if self._arrived is not None:
            (state, self._frame), self._arrived = self._arrived, None
            self._state = _in_body_axes(state) if self._world_twist else state
        return self._state, self._frame

    def _on_odometry(self, data: bytes) -> None:
        self._has_odometry = True
        self._offer(*read_odometry(data))

    def _on_pose(self, message: Any) -> None:
        self._pose = message
        self._pair()

    def _on_twist(self, message: Any) -> None:
        self._twist = message
        self._pair()

    def _pair(self) -> None:
        pose, twist = self._pose, self._twist
        if self._has_odometry or pose is None or twist is None:
            return
        time = seconds(pose.header.stamp)
        if abs(time - seconds(twist.header.stamp)) <= _PAIRED:
            state = state_from(time, pose.pose, twist.twist)
            self._offer(state, pose.header.frame_id, twist.header.frame_id)

    def _offer(self, state: State, frame: str, twist_frame: str) -> None:
        frame = frame_name(frame)
        if frame and frame == frame_name(twist_frame) and not (self._world_twist or self._warned):
            self._warned = True
            # Only a warning: twists are mislabelled both ways, so the parameter decides.
            self._logger.warning(
                f"the twist is labelled with the pose's frame, '{frame}'; "
                "if it is in world axes, set odometry.twist_frame to world"
            )
        # A late sample must not hide a newer one, nor a wild stamp hide more than one cycle's.
        if self._arrived is None or state.time >= self._arrived[0].time:
            self._arrived = (state, frame)


def _in_body_axes(state: State) -> State:
    """Return a state whose twist is in world axes as one whose twist is in the boat's."""
    if not 0.1 < np.abs(state.orientation).max() < 10.0:  # the controller reports it
        return state
    rotation, variances = Rotation.from_quat(state.orientation).as_matrix(), state.twist_variances
    with np.errstate(all="ignore"):  # and what is not finite
        linear, angular = np.array([state.linear_velocity, state.angular_velocity]) @ rotation
        if variances is not None and variances[:2].min() > 0.0:
            variances = np.append(variances[:2] @ rotation[:2, :2] ** 2, variances[2:])
    return replace(
        state, linear_velocity=linear, angular_velocity=angular, twist_variances=variances
    )
