"""`pattern_node`: publishes a test pattern as the reference."""

from __future__ import annotations

import posixpath
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from scipy.spatial.transform import Rotation

from asv_online_mpc.control.status import Mode
from asv_online_mpc.reference.patterns import pattern
from asv_online_mpc.ros.messages import seconds, trajectory_to_path
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.settings.pattern import PatternSettings

_READY = {mode.value for mode in Mode if mode.driving or mode is Mode.NO_REFERENCE}


class PatternNode(RunnableNode[PatternSettings]):
    """Publishes once, from where the boat is when the controller of its namespace can drive.

    A pattern laid out any earlier would begin at the slipway, and its timing would have run on.
    """

    def __init__(self) -> None:
        super().__init__("pattern", PatternSettings())
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._reference = self.create_publisher(Path, "reference", latched)
        self._ready = False
        self._inputs = [
            self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10),
            self.create_subscription(
                Odometry, "odometry", self._on_odometry, qos_profile_sensor_data
            ),
            self.create_subscription(PoseStamped, "pose", self._on_pose, qos_profile_sensor_data),
        ]
        self.get_logger().info(f"the {self.settings.name} begins once the controller can drive")

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if posixpath.dirname(status.name) == self.get_namespace() and "error_m" in values:
                self._ready = values.get("state") in _READY

    def _on_odometry(self, message: Any) -> None:
        self._begin(message.header, message.pose.pose)

    def _on_pose(self, message: Any) -> None:
        self._begin(message.header, message.pose)

    def _begin(self, header: Any, pose: Any) -> None:
        east, north, turn = pose.position.x, pose.position.y, pose.orientation
        quaternion = [turn.x, turn.y, turn.z, turn.w]
        usable = np.isfinite([east, north, *quaternion]).all() and any(quaternion)
        if not (self._ready and usable and self._inputs):
            return
        while self._inputs:
            self.destroy_subscription(self._inputs.pop())
        settings, yaw = self.settings, Rotation.from_quat(quaternion).as_euler("ZYX")[0]
        trajectory = pattern(
            settings.name,
            settings.speed,
            settings.duration,
            (east, north, yaw),
            seconds(header.stamp),
        )
        self._reference.publish(trajectory_to_path(trajectory, header.frame_id))
        self.get_logger().info(f"{settings.name} from {east:.1f} m east, {north:.1f} m north")


def main() -> int:
    """Run the node."""
    return run(PatternNode)
