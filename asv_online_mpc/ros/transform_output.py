"""The boat's pose on /tf, for RViz and Nav2."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node

_DEPTH = 100  # as tf2_ros' own broadcaster


class TransformOutput:
    """Publishes each odometry message's pose as the transform between its two frames."""

    def __init__(self, node: Node, enabled: bool) -> None:
        self._publisher: Any = None
        if not enabled:
            return
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            node.get_logger().info("tf2_msgs is not installed, so no transform is published")
            return
        self._publisher = node.create_publisher(TFMessage, "/tf", _DEPTH)

    def publish(self, odometry: Any) -> None:
        """Publish the transform of a nav_msgs/Odometry, if anyone listens."""
        if self._publisher is None or not self._publisher.get_subscription_count():
            return
        position, orientation = odometry.pose.pose.position, odometry.pose.pose.orientation
        translation = Vector3(x=position.x, y=position.y, z=position.z)
        stamped = TransformStamped(
            header=odometry.header,
            child_frame_id=odometry.child_frame_id,
            transform=Transform(translation=translation, rotation=orientation),
        )
        self._publisher.publish(self._publisher.msg_type(transforms=[stamped]))
