"""The boat's state, from `odometry` or else from `pose` and `twist`."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.state import State
from asv_online_mpc.ros.messages import odometry_to_state, seconds, state_from
from asv_online_mpc.supervision.requests import frame_name

_PAIRED = 0.06  # s between a pose and a twist that still describe one moment
_DIFFERENCE_SPANS = (1e-3, 0.5)  # s between two orientations that give a rate of turn


class OdometryInput:
    """Keeps the newest sample. Judging it is left to the controller."""

    def __init__(self, node: Node, world_twist: bool) -> None:
        self._logger, self._world_twist = node.get_logger(), world_twist
        self._arrived: tuple[State, str] | None = None  # since the last cycle
        self._state: State | None = None
        self._frame = ""
        self._pose = self._twist = None
        self._has_odometry = False
        # A best-effort subscriber connects to reliable publishers too.
        node.create_subscription(Odometry, "odometry", self._on_odometry, qos_profile_sensor_data)
        node.create_subscription(PoseStamped, "pose", self._on_pose, qos_profile_sensor_data)
        node.create_subscription(TwistStamped, "twist", self._on_twist, qos_profile_sensor_data)

    def newest(self) -> tuple[State | None, str]:
        """Return the state with its twist in the body frame, and the frame of its pose."""
        if self._arrived is not None:
            (state, self._frame), self._arrived = self._arrived, None
            self._state = self._completed(state)
        return self._state, self._frame

    def _on_odometry(self, message: Any) -> None:
        self._has_odometry = True
        self._offer(odometry_to_state(message), message.header.frame_id, message.child_frame_id)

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
        if frame and frame == frame_name(twist_frame) and not self._world_twist:
            # Only a warning: twists are mislabelled both ways, so the parameter decides.
            self._logger.warning(
                f"the twist is labelled with the pose's frame, '{frame}'; "
                "if it is in world axes, set odometry.twist_frame to world",
                once=True,
            )
        # A late sample must not hide a newer one, nor a wild stamp hide more than one cycle's.
        if self._arrived is None or state.time >= self._arrived[0].time:
            self._arrived = (state, frame)

    def _completed(self, state: State) -> State:
        """Turn the twist into the body frame, and supply a rate of turn if the source has none."""
        linear, angular, previous = state.linear_velocity, state.angular_velocity, self._state
        if (angular.any() and not self._world_twist) or not _has_rotation(state):
            return state
        rotation = Rotation.from_quat(state.orientation)
        if self._world_twist:
            with np.errstate(all="ignore"):  # the controller reports what is not finite
                linear, angular = np.array([linear, angular]) @ rotation.as_matrix()
        if not angular.any() and previous is not None and _has_rotation(previous):
            span = state.time - previous.time
            if _DIFFERENCE_SPANS[0] < span < _DIFFERENCE_SPANS[1]:
                turn = Rotation.from_quat(previous.orientation).inv() * rotation
                angular = turn.as_rotvec() / span
        return State(state.time, state.position, state.orientation, linear, angular)


def _has_rotation(state: State) -> bool:
    return bool(0.1 < np.abs(state.orientation).max() < 10.0)
