"""Orders for the boat, from `reference` and `goal_pose`."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks  # its own module was renamed in Iron

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.ros.path_bytes import read_path
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import ReferenceRequest, Source, request_from_poses

# No one QoS suits every publisher. Best effort connects to all, but can lose a message that is
# sent once. Only transient-local gets a latched message, and it shuts volatile publishers out.
_RELIABLE = QoSProfile(depth=1)
_BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_QUIET = SubscriptionEventCallbacks(use_default_callbacks=False)  # about publishers shut out


def subscribe_to_reference(node: Node, on_path: Callable[[bytes], None]) -> None:
    """Hear every kind of publisher. A path comes serialised, and up to three times."""
    for qos in (_RELIABLE, _BEST_EFFORT, _LATCHED):
        node.create_subscription(Path, "reference", on_path, qos, event_callbacks=_QUIET, raw=True)


def subscribe_to_orders(node: Node, navigator: Navigator) -> None:
    """Pass paths and goals on to the navigator."""

    def on_path(data: bytes) -> None:
        try:
            navigator.give(_path_order(data))
        except InputError as error:
            navigator.refuse(error)

    def on_goal(message: Any) -> None:
        try:
            navigator.give(_goal_order(message))
        except InputError as error:
            navigator.refuse(error)

    subscribe_to_reference(node, on_path)
    for qos in (_RELIABLE, _BEST_EFFORT):  # a goal from before we started is stale
        node.create_subscription(PoseStamped, "goal_pose", on_goal, qos, event_callbacks=_QUIET)


@lru_cache(maxsize=1)  # each message comes once on every subscription that matches
def _path_order(data: bytes) -> ReferenceRequest:
    return request_from_poses(Source.PATH, *read_path(data))


def _goal_order(message: Any) -> ReferenceRequest:
    p, q = message.pose.position, message.pose.orientation
    pose = np.array([[p.x, p.y, p.z, q.x, q.y, q.z, q.w]])
    return request_from_poses(Source.GOAL, np.zeros(1), pose, [message.header.frame_id])
