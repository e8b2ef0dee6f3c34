"""The `bridge` node: thrust topics to an ArduPilot boat, and its estimate back as odometry."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Bool, Float64, String

from asv_online_mpc.ardupilot.bridge import Bridge, Phase, Side
from asv_online_mpc.ardupilot.relay import ERROR, WARNING, StatusRelay, current_waypoint
from asv_online_mpc.ardupilot.stored_plan import RunStart, StoredPlan
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.reference.events import MissionEvent
from asv_online_mpc.ros.messages import state_to_odometry, to_header, to_stamp
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.ros.transform_output import TransformOutput
from asv_online_mpc.settings.bridge import BridgeSettings

_CYCLE = 0.02  # s, the autopilot's own
_APPLIED_PERIOD = 0.1  # s
_REPORT_PERIOD = 1.0  # s; a change is reported at once
_NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_EVENTS = 100  # that may wait
_CONTROLLER_TIMEOUT = 3.0  # s without its diagnostics
_LEVELS = {
    Phase.DRIVING: DiagnosticStatus.OK,
    Phase.IDLE: DiagnosticStatus.OK,
    Phase.INVALID_COMMAND: DiagnosticStatus.ERROR,
    Phase.CONTESTED: DiagnosticStatus.ERROR,
    Phase.REFUSED: DiagnosticStatus.ERROR,
    Phase.NO_LINK: DiagnosticStatus.ERROR,
}


class BridgeNode(RunnableNode[BridgeSettings]):
    """Runs a `Bridge` on the steady clock, so that no ROS clock can hold off its watchdogs."""

    def __init__(self) -> None:
        super().__init__("bridge", BridgeSettings())
        self._bridge = Bridge(self.settings)
        for notice in self._bridge.curve.notices:
            self.get_logger().warning(notice)
        self._reason = ""
        for side in ("left", "right"):
            callback = partial(self._on_thrust, side)
            self.create_subscription(Float64, f"thrusters/{side}/thrust", callback, _NEWEST_ONLY)
        self.create_subscription(Bool, "thrusters/engaged", self._on_engaged, _NEWEST_ONLY)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self._relay = StatusRelay(self._bridge.guided.script)
        self._controller = f"{self.get_namespace().rstrip('/')}/mpc"  # its name on /diagnostics
        self._controller_heard = math.inf
        self._plan: StoredPlan | None = None
        self._plans = self.create_publisher(String, "autopilot/mission", _LATCHED)
        self._starts = self.create_publisher(String, "autopilot/start", 1)
        self._changes = self.create_publisher(String, "autopilot/change", 10)
        self.create_subscription(String, "mpc/events", self._on_event, _EVENTS)
        self._applied = self.create_publisher(Bool, "thrusters/applied", 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        if self.settings.odometry.enabled:
            self._odometry = self.create_publisher(Odometry, "odometry", 10)
            self._transform = TransformOutput(self, self.settings.odometry.publish_tf)
            self._origin = self.create_publisher(NavSatFix, "origin", 1)
            self.create_steady_timer(_REPORT_PERIOD, self._publish_origin)
        self.create_steady_timer(_CYCLE, self._cycle)
        self.create_steady_timer(_APPLIED_PERIOD, self._publish_applied)
        self.create_steady_timer(_REPORT_PERIOD, self._report)

    def on_stop(self, cause: str) -> None:
        """Give the boat back to the autopilot."""
        while not self._bridge.wind_down(time.monotonic()):
            self._announce_change()
            time.sleep(_CYCLE)
        self._bridge.close()
        self._announce_change()

    def _on_thrust(self, side: Side, message: Any) -> None:
        self._bridge.command(time.monotonic(), side, message.data)

    def _on_engaged(self, message: Any) -> None:
        self._bridge.engage(time.monotonic(), message.data)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.name == self._controller:
                keys = {pair.key: pair.value for pair in status.values}
                guided = self._bridge.autopilot.guided
                self._relay.take_diagnostics(ord(status.level), status.message, keys, guided)
                self._bridge.guided.waypoint = current_waypoint(keys)
                self._controller_heard = time.monotonic()

    def _on_event(self, message: Any) -> None:
        try:
            self._bridge.note_event(time.monotonic(), MissionEvent.from_json(message.data))
        except InputError as error:
            self.get_logger().warning(str(error))

    def _cycle(self) -> None:
        now, ros_now = time.monotonic(), self.now()
        state = self._bridge.update(now)
        if state is not None:
            frames = self.settings.odometry
            message = state_to_odometry(state, frames.frame, frames.child_frame)
            message.header.stamp = to_stamp(ros_now - (now - state.time))
            self._odometry.publish(message)
            self._transform.publish(message)
        guided = self._bridge.guided
        if guided.plan is not None and guided.plan is not self._plan:
            if not guided.plan.same_but_for_home(self._plan):
                self._relay.take_plan(guided.plan)
            self._plan = guided.plan
            self._plans.publish(String(data=RunStart(guided.plan).to_json()))
        if self._bridge.status.phase.applied and (start := guided.take_start()) is not None:
            self._starts.publish(String(data=start.to_json()))
        if (change := guided.take_change()) is not None:
            self._changes.publish(String(data=change.to_json()))
        self._announce_change()
        self._relay.say("bridge", max(ord(self._level()), WARNING), self._bridge.alarm)
        if guided.notice:
            self._relay.say("script", WARNING, guided.notice)
        if now - self._controller_heard > _CONTROLLER_TIMEOUT:
            self._relay.say("controller", ERROR, "the controller is silent")
        if self._bridge.autopilot.linked:
            self._relay.update(now)

    def _announce_change(self) -> None:
        reason = self._bridge.status.reason
        if self._bridge.odometry_problem:
            reason += f"; no odometry: {self._bridge.odometry_problem}"
        if reason != self._reason:
            self._reason = reason
            self._publish_applied()
            self._report()
            if self._level() == DiagnosticStatus.OK:
                self.get_logger().info(reason)
            else:
                self.get_logger().warning(reason)

    def _publish_applied(self) -> None:
        self._applied.publish(Bool(data=self._bridge.status.phase.applied))

    def _publish_origin(self) -> None:
        origin = self._bridge.origin
        if origin is not None:
            header = to_header(self.now(), self.settings.odometry.frame)
            fix = NavSatFix(header=header, latitude=origin.latitude, longitude=origin.longitude)
            fix.status.status = NavSatStatus.STATUS_FIX
            fix.altitude = math.nan  # it is above the ellipsoid; the autopilot's is above the sea
            self._origin.publish(fix)

    def _level(self) -> Any:
        level = _LEVELS.get(self._bridge.status.phase, DiagnosticStatus.WARN)
        return max(level, DiagnosticStatus.WARN) if self._bridge.odometry_problem else level

    def _report(self) -> None:
        autopilot = self._bridge.autopilot
        values = {
            "state": self._bridge.status.phase.value,
            "command_path": "guided" if autopilot.guided else "manual",
            "mode": autopilot.mode,
            "armed": str(autopilot.armed).lower(),
        }
        status = DiagnosticStatus(
            level=self._level(),
            name=self.get_fully_qualified_name(),
            message=self._reason,
            hardware_id=self.settings.connection,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        header = to_header(self.now(), "")
        self._diagnostics.publish(DiagnosticArray(header=header, status=[status]))


def main() -> int:
    """Run the node until it is told to stop."""
    return run(BridgeNode)
