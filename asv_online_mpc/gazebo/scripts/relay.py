"""Gazebo's end of the relay. It ends with its input.

Arguments: the topics of the clock and of the odometry, and one for each thruster.
It writes `[time]` for the clock, and `[time, position, quaternion, velocity, angular velocity]`.
It reads `[a thruster's topic, force]`.
"""

from __future__ import annotations

import importlib
import json
import os
import sys
from typing import Any

from bindings import library, take_stdout


def relay(clock: str, odometry: str, *thrusters: str) -> None:
    """Pass messages both ways."""
    output, node = take_stdout(), library("transport").Node()

    def write(stamp: Any, *rest: list[float]) -> None:
        output.write(json.dumps([stamp.sec + stamp.nsec / 1e9, *rest]) + "\n")

    def on_odometry(message: Any) -> None:
        q, twist = message.pose.orientation, message.twist
        vectors = (message.pose.position, twist.linear, twist.angular)
        position, linear, angular = ([v.x, v.y, v.z] for v in vectors)
        write(message.header.stamp, position, [q.x, q.y, q.z, q.w], linear, angular)

    node.subscribe(_message("Clock"), clock, lambda message: write(message.sim))
    node.subscribe(_message("Odometry"), odometry, on_odometry)
    double = _message("Double")
    publishers = {topic: node.advertise(topic, double) for topic in thrusters}
    for topic, force in map(json.loads, sys.stdin):
        publishers[topic].publish(double(data=force))
    os._exit(0)  # Python's own way out can wait for ever on a callback


def _message(name: str) -> Any:
    return getattr(importlib.import_module(f"{library('msgs').__name__}.{name.lower()}_pb2"), name)


if __name__ == "__main__":
    relay(*sys.argv[1:])
