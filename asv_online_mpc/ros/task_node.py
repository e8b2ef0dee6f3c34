"""`task_node`: enters VRX's stationkeeping or wayfinding task."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum, check_coordinates
from asv_online_mpc.missions.tour import Pose, tour
from asv_online_mpc.ros.messages import seconds, to_path, to_pose
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.settings.task import TaskSettings

_GOALS = {
    "stationkeeping": (PoseStamped, "/vrx/stationkeeping/goal"),
    "wayfinding": (PoseArray, "/vrx/wayfinding/waypoints"),
}
# VRX releases the boat and names the goal when `ready`, but scores a pass only when `running`.
_SETS_OFF = {"stationkeeping": ("ready", "running"), "wayfinding": ("running",)}


class TaskNode(RunnableNode[TaskSettings]):
    """Publishes one reference, as soon as the boat is released and a move can count."""

    def __init__(self) -> None:
        super().__init__("task", TaskSettings())
        try:
            from ros_gz_interfaces.msg import ParamVec
        except ModuleNotFoundError:
            raise InputError("a task needs ros_gz_interfaces: source VRX's workspace") from None
        self._datum, self._state = Datum.parse(self.settings.datum), ""
        self._goals: list[Pose] = []
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._reference = self.create_publisher(Path, "reference", latched)
        self.create_subscription(ParamVec, "/vrx/task/info", self._on_info, 1)
        kind, topic = _GOALS[self.settings.name]
        self._inputs = [
            self.create_subscription(kind, topic, self._on_goals, 1),
            self.create_subscription(
                Odometry, "odometry", self._on_odometry, qos_profile_sensor_data
            ),
        ]

    def _on_info(self, message: Any) -> None:
        values = {parameter.name: parameter.value for parameter in message.params}
        name, state = values["name"].string_value, values["state"].string_value
        if name != self.settings.name:
            raise InputError(f"the task is {self.settings.name}, but VRX's world runs {name}")
        if state != self._state:
            score = f", with a score of {values['score'].double_value:.3f}" * (state == "finished")
            self.get_logger().info(f"{name} is {state}{score}")
        elif state == "running" and self._inputs:
            missing = "odometry" if self._goals else _GOALS[name][1]
            self.get_logger().warning(f"waiting for {missing}", throttle_duration_sec=5.0)
        self._state = state

    def _on_goals(self, message: Any) -> None:
        if not self._goals:  # VRX repeats them at every step
            poses = message.poses if isinstance(message, PoseArray) else [message.pose]
            self._goals = [self._in_metres(pose) for pose in poses]

    def _in_metres(self, pose: Any) -> Pose:
        latitude, longitude = pose.position.x, pose.position.y
        check_coordinates(latitude, longitude, "VRX's goal")
        return Pose(complex(*self._datum.to_local(latitude, longitude)), _yaw(pose))

    def _on_odometry(self, message: Any) -> None:
        if not (self._state in _SETS_OFF[self.settings.name] and self._goals and self._inputs):
            return
        while self._inputs:
            self.destroy_subscription(self._inputs.pop())
        time, frame = seconds(message.header.stamp), message.header.frame_id
        if self.settings.name == "wayfinding":
            boat = message.pose.pose.position
            path = to_path(time, frame, tour(complex(boat.x, boat.y), self._goals))
        else:
            point, yaw = self._goals[0]
            goal = to_pose(time, frame, point.real, point.imag, yaw)
            path = Path(header=goal.header, poses=[goal])
        self._reference.publish(path)


def _yaw(pose: Any) -> float:
    q = pose.orientation
    return math.atan2(2.0 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)


def main() -> int:
    """Run the node."""
    return run(TaskNode)
