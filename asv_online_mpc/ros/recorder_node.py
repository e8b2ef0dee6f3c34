"""`recorder_node`: writes what `asv-mpc report`, `identify` and `features` read to an MCAP bag."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3Stamped, WrenchStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_typestore
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Bool, Float64

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.ros.reference_input import subscribe_to_reference
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.settings.recorder import RecorderSettings

# Best effort connects to every publisher, and a slow disk can never hold up the controller.
_STREAM = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
_TOPICS = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "twist": TwistStamped,
    "origin": NavSatFix,
    "reference": PathMessage,
    "goal_pose": PoseStamped,
    "thrusters/left/thrust": Float64,
    "thrusters/right/thrust": Float64,
    "thrusters/applied": Bool,
    "mpc/target": PoseStamped,
    "mpc/tracking_error": Vector3Stamped,
    "mpc/learned_wrench": WrenchStamped,
    "/diagnostics": DiagnosticArray,
}


class RecorderNode(RunnableNode[RecorderSettings]):
    """Stores topics under their names before remapping, so every platform's bags look alike.

    Times of arrival are on the ROS clock, simulated or not, which is that of the stamps.
    """

    def __init__(self) -> None:
        super().__init__("recorder", RecorderSettings())
        boat = self.get_namespace().strip("/").replace("/", "_") or "run"
        name = f"{boat}_{time.strftime('%Y-%m-%d_%H-%M-%S')}"
        self._path = Path(self.settings.folder, name).expanduser().absolute()
        try:  # the writer refuses a bag that exists; version 8 is the one that Humble reads
            self._bag = Writer(self._path, version=8, storage_plugin=StoragePlugin.MCAP)
            self._bag.open()
        except (WriterError, OSError) as error:
            raise InputError(f"cannot record to {self._path}: {error}") from None
        self._connections: dict[str, Any] = {}
        self._unwritten: dict[str, bytes] = {}  # the newest of each topic, while there is no time
        self._heard: set[str] = set()
        self._reference = b""
        types = get_typestore(Stores.ROS2_HUMBLE)  # these messages have not changed since
        for topic, kind in _TOPICS.items():
            self._connections[topic] = self._bag.add_connection(
                self.resolve_topic_name(topic, only_expand=True),
                f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}",
                typestore=types,
            )
            if kind is not PathMessage:
                self.create_subscription(kind, topic, partial(self._take, topic), _STREAM, raw=True)
        subscribe_to_reference(self, self._on_reference)
        self.get_logger().info(f"recording to {self._path}")

    def on_stop(self, cause: str) -> None:
        """Write the bag's index."""
        self._bag.close()
        if self._heard:
            self.get_logger().info(f"recorded {self._path}")
        else:
            missing = "clock" if self._unwritten else "message"
            self.get_logger().warning(f"{self._path} is empty: no {missing} arrived")

    def _on_reference(self, data: bytes) -> None:
        if data != self._reference:
            self._reference = data
            self._take("reference", data)

    def _take(self, topic: str, data: bytes) -> None:
        self._unwritten[topic] = data
        now = self.get_clock().now().nanoseconds
        while now and self._unwritten:  # zero is a simulated clock that has not been heard yet
            topic, data = self._unwritten.popitem()
            self._bag.write(self._connections[topic], now, data)
            if topic not in self._heard:
                self._heard.add(topic)
                self.get_logger().info(f"hearing {topic}")


def main() -> int:
    """Run the node."""
    return run(RecorderNode)
