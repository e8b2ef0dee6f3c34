"""Orders for the boat, from `reference` and `goal_pose`."""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks  # its own module was renamed in Iron

from asv_online_mpc.control.navigator import Navigator
from asv_online_mpc.control.orders import Order, Source, order_from_poses
from asv_online_mpc.errors import InputError
from asv_online_mpc.ros.path_bytes import read_path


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

    # No one QoS suits every publisher: only a reliable subscriber is sure to get a message sent
    # once, and only a transient-local one gets a latched message, but each shuts the others out.
    for reliability, durability in product(
        (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT),
        (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL),
    ):
        qos = QoSProfile(depth=1, reliability=reliability, durability=durability)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)  # about those shut out
        node.create_subscription(Path, "reference", on_path, qos, event_callbacks=quiet, raw=True)
        if durability == DurabilityPolicy.VOLATILE:  # a goal from before we started is stale
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.create_subscription(PoseStamped, "goal_pose", on_goal, qos, event_callbacks=quiet)


@lru_cache(maxsize=1)  # each message comes once on every subscription that matches
def _path_order(data: bytes) -> Order:
    return order_from_poses(Source.PATH, *read_path(data))


def _goal_order(message: Any) -> Order:
    p, q = message.pose.position, message.pose.orientation
    pose = np.array([[p.x, p.y, p.z, q.x, q.y, q.z, q.w]])
    return order_from_poses(Source.GOAL, np.zeros(1), pose, [message.header.frame_id])
