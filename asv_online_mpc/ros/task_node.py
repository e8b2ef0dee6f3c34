"""`task_node`: enters VRX's stationkeeping or wayfinding task."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum, check_coordinates
from asv_online_mpc.missions.tour import Pose, Tour
from asv_online_mpc.ros.messages import seconds, to_pose
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.settings.task import TaskSettings


class TaskNode(RunnableNode[TaskSettings]):
    """Gives the controller one `goal_pose` after another, while the task runs."""

    def __init__(self) -> None:
        super().__init__("task", TaskSettings())
        try:
            from ros_gz_interfaces.msg import ParamVec
        except ModuleNotFoundError:
            raise InputError("a task needs ros_gz_interfaces: source VRX's workspace") from None
        self._datum = Datum.parse(self.settings.datum)
        self._goals: list[Pose] = []
        self._state, self._time_left = "", 0.0
        self._tour: Tour | None = None
        self._sent: Pose | None = None
        self._goal = self.create_publisher(PoseStamped, "goal_pose", 1)
        self.create_subscription(ParamVec, "/vrx/task/info", self._on_info, 1)
        self.create_subscription(Odometry, "odometry", self._on_odometry, qos_profile_sensor_data)
        if self.settings.name == "wayfinding":
            kind, topic = PoseArray, "/vrx/wayfinding/waypoints"
        else:
            kind, topic = PoseStamped, "/vrx/stationkeeping/goal"
        self._goal_input = self.create_subscription(kind, topic, self._on_goals, 1)

    def _on_info(self, message: Any) -> None:
        values = {parameter.name: parameter.value for parameter in message.params}
        name, state = values["name"].string_value, values["state"].string_value
        if name != self.settings.name:
            raise InputError(f"the task is {self.settings.name}, but VRX's world runs {name}")
        if state != self._state:
            score = f", with a score of {values['score'].double_value:.3f}" * (state == "finished")
            self.get_logger().info(f"{name} is {state}{score}")
        self._state, self._time_left = state, values["remaining_time"].double_value
        self._sent = None  # the controller may have missed the goal, and a repeat changes nothing

    def _on_goals(self, message: Any) -> None:
        """VRX puts the latitude in x, and the longitude in y."""
        for pose in message.poses if isinstance(message, PoseArray) else [message.pose]:
            check_coordinates(pose.position.x, pose.position.y, "VRX's goal")
            east, north = self._datum.to_local(pose.position.x, pose.position.y)
            self._goals.append(Pose(complex(east, north), _yaw(pose)))
        if self._goals:  # VRX repeats them at every step
            self.destroy_subscription(self._goal_input)

    def _on_odometry(self, message: Any) -> None:
        if self._state != "running" or not self._goals:
            return
        pose = message.pose.pose
        boat = Pose(complex(pose.position.x, pose.position.y), _yaw(pose))
        if self._tour is None:
            self._tour = Tour(boat.point, self._goals, self.settings.speed, self._time_left)
        goal = self._tour.goal(boat, self._time_left)
        if goal != self._sent:
            self._sent, place = goal, (goal.point.real, goal.point.imag, goal.yaw)
            self._goal.publish(to_pose(seconds(message.header.stamp), "", *place))


def _yaw(pose: Any) -> float:
    q = pose.orientation
    return math.atan2(2.0 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)


def main() -> int:
    """Run the node."""
    return run(TaskNode)
