"""`recorder_node`: writes what `asv-mpc report`, `identify` and `features` read to an MCAP bag."""

from __future__ import annotations

import struct
import time
from bisect import bisect_right
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3Stamped, WrenchStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_typestore
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Bool, Float64

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.ros.cdr import open_message
from asv_online_mpc.ros.executor import Polled, drain
from asv_online_mpc.ros.reference_input import subscribe_every_way
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.settings.recorder import RecorderSettings

# Best effort connects to every publisher, and a slow disk can never hold up the controller.
_STREAM = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
_BATCH_PERIOD = 0.1  # s; waking for each message would cost several times as much
_MAY_BE_LATCHED = (PathMessage, NavSatFix)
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
    "mpc/route": PathMessage,
    "mpc/waypoints": PathMessage,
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
        self._streams: dict[str, Any] = {}
        self._arrived: list[tuple[int, str, bytes]] = []  # by the system clock, in nanoseconds
        self._unwritten: dict[str, bytes] = {}  # the newest of each topic, while there is no time
        self._heard: set[str] = set()
        self._latest: dict[str, bytes] = {}  # of the topics that may be latched
        polled = Polled()
        self._clock_log = _ClockLog(self, polled)
        types = get_typestore(Stores.ROS2_HUMBLE)  # these messages have not changed since
        for topic, kind in _TOPICS.items():
            self._connections[topic] = self._bag.add_connection(
                self.resolve_topic_name(topic, only_expand=True),
                f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}",
                typestore=types,
            )
            if kind in _MAY_BE_LATCHED:
                subscribe_every_way(self, kind, topic, partial(self._on_latched, topic))
            else:
                self._streams[topic] = _polled_subscription(self, kind, topic, polled)
        self.create_steady_timer(_BATCH_PERIOD, self._write_batch)
        self.get_logger().info(f"recording to {self._path}")

    def on_stop(self, cause: str) -> None:
        """Write the last messages and the bag's index."""
        try:
            self._write_batch()
        finally:
            self._bag.close()
        if self._heard:
            self.get_logger().info(f"recorded {self._path}")
        else:
            missing = "clock" if self._unwritten else "message"
            self.get_logger().warning(f"{self._path} is empty: no {missing} arrived")

    def _on_latched(self, topic: str, data: bytes) -> None:
        if data != self._latest.get(topic):
            self._latest[topic] = data
            self._arrived.append((time.time_ns(), topic, data))

    def _write_batch(self) -> None:
        batch, self._arrived = self._arrived, []
        for topic, subscription in self._streams.items():
            batch += ((_arrival(info), topic, data) for data, info in drain(subscription))
        self._clock_log.catch_up()  # last, so that it reaches to every message of the batch
        simulated = self.get_parameter("use_sim_time").value
        for arrival, topic, data in sorted(batch, key=itemgetter(0)):
            self._unwritten[topic] = data
            now = self._clock_log.time_at(arrival) if simulated else arrival
            while now and self._unwritten:  # zero is a simulated clock that has not been heard yet
                self._write(now, *self._unwritten.popitem())

    def _write(self, now: int, topic: str, data: bytes) -> None:
        self._bag.write(self._connections[topic], now, data)
        if topic not in self._heard:
            self._heard.add(topic)
            self.get_logger().info(f"hearing {topic}")


class _ClockLog:
    """What /clock read at each recent moment of the system clock, both in nanoseconds."""

    def __init__(self, node: Node, polled: Polled) -> None:
        for subscription in list(node.subscriptions):
            if subscription.msg_type is Clock:  # rclpy's own would wake the node at every tick
                node.destroy_subscription(subscription)
        self._subscription = _polled_subscription(node, Clock, "/clock", polled)
        self._ticks: list[tuple[int, bytes]] = []

    def catch_up(self) -> None:
        """Take the ticks that have come."""
        del self._ticks[: -_STREAM.depth]
        self._ticks += ((_arrival(info), data) for data, info in drain(self._subscription))

    def time_at(self, arrival: int) -> int:
        """Return the simulated time when a message arrived; 0 before the first tick."""
        index = bisect_right(self._ticks, arrival, key=itemgetter(0))
        if not index:
            return 0
        order, body = open_message(self._ticks[index - 1][1], "clock")
        whole, nanoseconds = struct.unpack_from(f"{order}iI", body)
        return int(whole * 10**9 + nanoseconds)


def _polled_subscription(node: Node, kind: type, topic: str, polled: Polled) -> Any:
    return node.create_subscription(
        kind, topic, lambda _: None, _STREAM, callback_group=polled, raw=True
    )


def _arrival(info: dict[str, int]) -> int:
    """Some middleware gives only the time of sending, which may be on another computer's clock."""
    now = time.time_ns()
    sent = info["source_timestamp"]
    return info["received_timestamp"] or (sent if 0 <= now - sent < 10**9 else now)


def main() -> int:
    """Run the node."""
    return run(RecorderNode)
