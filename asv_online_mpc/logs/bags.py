"""The numbers in a ROS 2 bag, by topic. The bag is only ever read."""

from __future__ import annotations

import itertools
import math
import re
import struct
import sys
from array import array
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import Reader, ReaderError
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore
from tqdm import tqdm

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.logs.log import Health
from asv_online_mpc.logs.salvage import RawMessage, salvage, uncompressed, write_ahead_log

MAX_MESSAGES = 100_000_000  # of the types below; ten hours with every topic at 50 Hz has 13 million
_STORAGE_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")

ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseStamped"
TWIST = "geometry_msgs/msg/TwistStamped"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
WRENCH = "geometry_msgs/msg/WrenchStamped"
NUMBER = "std_msgs/msg/Float64"
FLAG = "std_msgs/msg/Bool"
CLOCK = "rosgraph_msgs/msg/Clock"
FIX = "sensor_msgs/msg/NavSatFix"
PATH = "nav_msgs/msg/Path"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def _pose(pose: Any) -> tuple[float, float, float]:
    x, y, z, w = pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w
    sine, cosine = 2.0 * (w * z + x * y), w * w + x * x - y * y - z * z
    yaw = math.atan2(sine, cosine) if sine or cosine else math.nan
    return pose.position.x, pose.position.y, yaw


def _twist(twist: Any) -> tuple[float, float, float]:
    return twist.linear.x, twist.linear.y, twist.angular.z


_FIELDS: dict[str, Callable[[Any], tuple[float, ...]]] = {
    ODOMETRY: lambda m: (*_pose(m.pose.pose), *_twist(m.twist.twist)),
    POSE: lambda m: _pose(m.pose),
    TWIST: lambda m: _twist(m.twist),
    VECTOR: lambda m: (m.vector.x, m.vector.y, m.vector.z),
    WRENCH: lambda m: (m.wrench.force.x, m.wrench.force.y, m.wrench.torque.z),
    FIX: lambda m: (m.latitude, m.longitude, m.status.status),
    NUMBER: lambda m: (m.data,),
    FLAG: lambda m: (m.data,),
    CLOCK: lambda m: (_seconds(m.clock),),
}
_TYPES = {*_FIELDS, PATH, DIAGNOSTICS}
_UNREADABLE = (SerdeError, ValueError, IndexError, AssertionError, struct.error)


class Bag:
    """Every topic of the types above, in the order in which its messages were stored."""

    def __init__(self, messages: Iterable[RawMessage]) -> None:
        self.types: dict[str, str] = {}
        self.health: dict[str, list[Health]] = {}  # by node, at the times when it was received
        self.missions: dict[str, str] = {}  # by node, the last mission file that it named
        self.warnings: list[str] = []
        self._numbers: dict[str, array[float]] = {}
        self._widths: dict[str, int] = {}
        self._paths: dict[str, bytes] = {}  # the last on each topic: they are slow to decode
        types = get_typestore(Stores.ROS2_HUMBLE)  # ours are the same in every ROS 2
        self._decode: Any = types.deserialize_cdr
        unreadable = 0
        wanted = (message for message in messages if message[1] in _TYPES)
        progress = tqdm(wanted, "Reading", unit=" messages", delay=2.0, leave=False, disable=None)
        for count, (topic, message_type, received, data) in enumerate(progress):
            _check_size(count)
            try:
                self._add(topic, message_type, 1e-9 * received, uncompressed(data))
            except _UNREADABLE:
                unreadable += 1
        if unreadable:
            self.warnings.append(f"{unreadable:,} damaged messages were left out")

    def topics(self, message_type: str) -> list[str]:
        """Return the topics of one type that have messages."""
        return sorted(topic for topic, found in self.types.items() if found == message_type)

    def rows(self, topic: str) -> Array:
        """Return a row a message: when it was received, its stamp or else 0, and its fields."""
        return np.frombuffer(self._numbers[topic]).reshape(-1, self._widths[topic])

    def last_path(self, topic: str) -> Array:
        """Return the stamp, east and north of each pose in a topic's last Path or whole route."""
        try:
            poses = self._decode(self._paths[topic], PATH).poses
        except _UNREADABLE:
            poses = []
        rows = [(_seconds(pose.header.stamp), *_pose(pose.pose)[:2]) for pose in poses]
        return np.array(rows).reshape(-1, 3)

    def _add(self, topic: str, message_type: str, received: float, data: bytes) -> None:
        if message_type == PATH:
            # A route is published again, without what has been sailed, whenever it is planned anew.
            if not topic.endswith("/route") or len(data) >= len(self._paths.get(topic, b"")):
                self.types[topic], self._paths[topic] = PATH, data
            return
        message = self._decode(data, message_type)
        if message_type == DIAGNOSTICS:
            for status in message.status:
                self._add_status(received, status)
        elif self.types.setdefault(topic, message_type) == message_type:
            stamp = _seconds(message.header.stamp) if hasattr(message, "header") else 0.0
            row = (received, stamp, *_FIELDS[message_type](message))
            if topic not in self._numbers:
                self._numbers[topic], self._widths[topic] = array("d"), len(row)
            self._numbers[topic].extend(row)

    def _add_status(self, received: float, status: Any) -> None:
        values = {pair.key: pair.value for pair in status.values}
        if "state" in values and "solve_time_ms" in values:
            numbers = (_number(values.get(key, "")) for key in Health._fields[4:])
            words = sys.intern(values["state"]), sys.intern(status.message)
            health = Health(received, int(status.level), *words, *numbers)
            self.health.setdefault(status.name, []).append(health)
            if values.get("mission"):
                self.missions[status.name] = values["mission"]


def read_bag(path: Path) -> Bag:
    """Read a bag's folder or one of its files, as far as it goes."""
    if path.name == "metadata.yaml":
        path = path.parent
    files = _storage_files(path)
    if not files and not (path / "metadata.yaml").is_file():
        inside = ", ".join(sorted(found.parent.name for found in path.glob("*/metadata.yaml")))
        hint = f"; name one of the bags in it: {inside}" if inside else ""
        raise InputError(f"{path}: is not a ROS 2 bag, as it has no .mcap or .db3 file{hint}")
    cause = "its database was left open"
    try:
        if not any(write_ahead_log(file) for file in files):
            return Bag(_intact_messages(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # rosbags lets through whatever its parsers and SQLite raise
        cause = "it has no metadata.yaml" if isinstance(error, FileNotFoundError) else str(error)
    cause = cause.rstrip(".")
    messages = (message for file in files for message in salvage(file))
    if (first := next(messages, None)) is None:
        raise InputError(
            f"{path}: no message could be read from it ({cause}); "
            "it was cut short before the first was stored, or is not a ROS 2 bag"
        )
    bag = Bag(itertools.chain([first], messages))
    bag.warnings.insert(0, f"the bag was cut short or damaged ({cause}); read as far as it goes")
    return bag


def _storage_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = {file for file in path.iterdir() if file.name.lower().endswith(_STORAGE_ENDINGS)}
    # rosbag2 deletes a file only once it has compressed all of it.
    files -= {file.with_name(f"{file.name}.zstd") for file in files}
    return sorted(files, key=lambda file: [int(part) for part in re.findall(r"\d+", file.stem)])


def _intact_messages(path: Path) -> Iterator[RawMessage]:
    with Reader(path) as reader:
        wanted = [connection for connection in reader.connections if connection.msgtype in _TYPES]
        listed, found = sum(connection.msgcount for connection in wanted), 0
        _check_size(listed)
        for connection, received, data in reader.messages(wanted) if wanted else ():
            found += 1
            yield connection.topic, connection.msgtype, received, data
        # rosbags passes over a topic whose QoS differs from that in metadata.yaml.
        if found < listed:
            raise ReaderError("its metadata does not match its messages")
        if not (found or reader.message_count):
            raise InputError("is empty: no message was recorded")


def _check_size(messages: int) -> None:
    if messages > MAX_MESSAGES:
        raise InputError(f"the bag has more than the limit of {MAX_MESSAGES:,} messages")


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
