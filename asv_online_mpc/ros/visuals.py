"""The `mpc` node's topics to look at and to record."""

from __future__ import annotations

import math
import time
from array import array

import numpy as np
from geometry_msgs.msg import PoseStamped, Vector3Stamped, WrenchStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.route import Route
from asv_online_mpc.ros.cdr import write_stamped
from asv_online_mpc.ros.messages import to_header
from asv_online_mpc.ros.path_bytes import write_path
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import ReferenceRequest

_SLOW_PERIOD = 0.099  # s between plans and between wrenches; just under, so that none slips a cycle
_ROUTE_PERIOD = 0.5  # s of wall time; a route may be replanned many times a second
_DEPTH = 10
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_DOT_SPACING, _MOST_DOTS = 0.2, 20_000  # m along a fence, and in all
_COLOURS = {True: 0x009E73, False: 0xD55E00}  # of the water to stay in, and of a keep-out


class Visuals:
    """Builds a cycle's messages only while someone subscribes to them."""

    def __init__(self, node: Node, controller: Controller, navigator: Navigator) -> None:
        self._controller, self._navigator = controller, navigator
        self._path = node.create_publisher(Path, "~/predicted_path", _DEPTH)
        self._target = node.create_publisher(PoseStamped, "~/target", _DEPTH)
        self._error = node.create_publisher(Vector3Stamped, "~/tracking_error", _DEPTH)
        self._wrench = node.create_publisher(WrenchStamped, "~/learned_wrench", _DEPTH)
        self._route = node.create_publisher(Path, "~/route", _LATCHED)
        self._waypoints = node.create_publisher(Path, "~/waypoints", _LATCHED)
        self._mission: ReferenceRequest | None = None  # whose waypoints were published
        self._fence = node.create_publisher(PointCloud2, "~/fence", _LATCHED)
        self._slow_time = self._route_time = -math.inf
        self._shown: tuple[ComplexArray, Fence | None, str] = (navigator.route, None, "")

    def publish_cycle(self, now: float, frame: str) -> None:
        """Publish what the latest cycle did. `frame` is the odometry's."""
        controller, status = self._controller, self._controller.status
        if status.target is not None and self._target.get_subscription_count():
            east, north, course = status.target
            pose = (east, north, 0.0, 0.0, 0.0, math.sin(course / 2), math.cos(course / 2))
            # The target is where the boat should be when this cycle's thrust begins to act.
            due = now + controller.settings.thrusters.delay
            self._target.publish(write_stamped(due, frame, pose))
        if status.error is not None and self._error.get_subscription_count():
            self._error.publish(write_stamped(now, "", status.error))
        if abs(now - self._slow_time) < _SLOW_PERIOD:
            return
        self._slow_time = now
        if self._wrench.get_subscription_count():
            east, north, moment = controller.learned().wrench
            self._wrench.publish(write_stamped(now, frame, (east, north, 0, 0, 0, moment)))
        if self._path.get_subscription_count():
            self._path.publish(write_path(now, frame, controller.predicted_path()))

    def publish_changes(self, now: float, frame: str) -> None:
        """Publish the mission, the route and the fence, if any is new."""
        if (mission := self._navigator.mission) is not self._mission and frame:
            self._mission = mission
            if mission is not None and isinstance(mission.reference, Route):
                self._waypoints.publish(write_path(now, frame, mission.reference.fixed_points))
        route, fence = self._navigator.route, self._navigator.fence
        shown_route, shown_fence, shown_frame = self._shown
        if route is shown_route and fence is shown_fence and frame == shown_frame:
            return
        if time.monotonic() - self._route_time < _ROUTE_PERIOD:
            return
        self._shown, self._route_time = (route, fence, frame), time.monotonic()
        if route is not shown_route:
            self._route.publish(write_path(now, frame, route))
        if fence is not shown_fence or (fence and frame != shown_frame):
            self._fence.publish(_dotted(now, frame, fence))


def _dotted(now: float, frame: str, fence: Fence | None) -> PointCloud2:
    """Return the zones' edges as coloured dots, which RViz draws with no further package."""
    zones = fence.zones if fence else ()
    stations = [np.append(0.0, np.abs(np.diff(zone.outline)).cumsum()) for zone in zones]
    spacing = max(_DOT_SPACING, sum(along[-1] for along in stations) / _MOST_DOTS)
    layout = np.dtype([("x", "<f4"), ("y", "<f4"), ("z", "<f4"), ("rgb", "<u4")])
    data = b""
    for zone, along in zip(zones, stations, strict=True):
        points = np.interp(np.arange(0.0, along[-1], spacing), along, zone.outline)
        dots = np.zeros(len(points), layout)
        dots["x"], dots["y"], dots["rgb"] = points.real, points.imag, _COLOURS[zone.inclusion]
        data += dots.tobytes()
    fields = [
        PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, name in enumerate(("x", "y", "z", "rgb"))
    ]
    return PointCloud2(
        header=to_header(now, frame),
        height=1,
        width=len(data) // layout.itemsize,
        fields=fields,
        point_step=layout.itemsize,
        row_step=len(data),
        data=array("B", data),
        is_dense=True,
    )
