"""`mpc_node`: the `Controller` between ROS topics, with an operator's switch."""

from __future__ import annotations

import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool, Float64, Float64MultiArray
from std_srvs.srv import SetBool, Trigger

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.step_time import time_the_step
from asv_online_mpc.core.compiled import NOT_COMPILED
from asv_online_mpc.core.state import NO_THRUST, Thrust
from asv_online_mpc.ros.autopilot_input import AutopilotInput
from asv_online_mpc.ros.calibration_output import CalibrationOutput
from asv_online_mpc.ros.diagnostics import Diagnostics
from asv_online_mpc.ros.mission_input import MissionInput
from asv_online_mpc.ros.mission_services import MissionServices
from asv_online_mpc.ros.odometry_input import OdometryInput
from asv_online_mpc.ros.reference_input import ReferenceInput
from asv_online_mpc.ros.runtime import RunnableNode, run
from asv_online_mpc.ros.visuals import Visuals
from asv_online_mpc.settings import Settings, load_settings
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.supervisor import Supervisor

try:
    from asv_online_mpc.ros.follow_path import FollowPathServer
except ImportError:  # without nav2_msgs
    FollowPathServer = None  # type: ignore[assignment, misc]

_WATCH_PERIOD = 0.05  # s of wall time
_STILL_WATCHES = 6  # in a row without the clock moving, before it counts as stopped
_LAST_ZEROS = 5  # a subscriber may be best effort, on a radio link
_SWITCH_INTERVAL = 1e-4  # s that the planning thread can keep a cycle waiting at a time
_USUAL_START = 5.0  # s that a controller takes to build, at most, once it has been compiled
_MODELLED = ("controller", "estimator", "thrusters", "vessel")
_DEPTH = 10


class MpcNode(RunnableNode[Settings]):
    """Publishes a thrust every cycle. It is zero unless the supervisor lets the boat drive."""

    def __init__(self) -> None:
        super().__init__("mpc", load_settings())
        self._controller = self._make_controller()
        # A job that has begun cannot be cancelled, and a pause must not wait for it.
        self._planner = ThreadPoolExecutor(max_workers=2)
        self._navigator = navigator = Navigator(self._controller, self._planner.submit)
        self._supervisor = Supervisor(self._controller, navigator)
        self._supervisor.unfit = time_the_step(self.settings).problem
        missions = MissionInput(self, self._controller, navigator, self._supervisor)
        AutopilotInput(self, self._controller, navigator, self._supervisor, missions)

        self._thrusters = [
            self.create_publisher(Float64, f"thrusters/{side}/thrust", _DEPTH)
            for side in Thrust._fields
        ]
        self._normalized = self.create_publisher(Float64MultiArray, "thrusters/normalized", _DEPTH)
        self._diagnostics = Diagnostics(self, self._controller, navigator, self._supervisor)
        self._visuals = Visuals(self, self._controller, navigator)
        self._force, self._shares = Float64(), Float64MultiArray(data=[0.0, 0.0])

        self._odometry = OdometryInput(self, self.settings.odometry.twist_frame == "world")
        self._references = ReferenceInput(self, navigator, self._odometry)
        self._action = None
        if FollowPathServer is not None:
            self._action = FollowPathServer(
                self,
                self._controller,
                self._references,
                self._odometry,
                navigator,
                self._supervisor,
            )
        self.create_subscription(
            Bool, "thrusters/applied", self._on_applied, qos_profile_sensor_data
        )
        self.create_service(SetBool, "~/enable", self._on_enable)
        self.create_service(Trigger, "~/reset_learning", self._on_reset_learning)
        MissionServices(self, navigator, self._references.withdraw)
        CalibrationOutput(self, self._controller)

        self._watched_time, self._still_watches = self.now(), 0
        self._watched_at = time.monotonic()
        self._cycle_timer = self.create_timer(1.0 / self.settings.controller.rate, self._cycle)
        self.create_steady_timer(_WATCH_PERIOD, self._watch)
        sys.setswitchinterval(_SWITCH_INTERVAL)
        if NOT_COMPILED:
            self.get_logger().warning(f"{NOT_COMPILED}: the same answers will come more slowly")

    def check(self, candidate: Settings) -> None:
        """Refuse what a controller cannot be built from, such as an unreadable feature file."""
        if candidate.mission.waypoint != self.settings.mission.waypoint:
            self._navigator.check_waypoint(candidate.mission.waypoint)
        # Building one holds up a cycle, which dragging a slider of weights must not do.
        if any(getattr(candidate, group) != getattr(self.settings, group) for group in _MODELLED):
            Controller(candidate)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> Any:
        """Take a change of `mission.waypoint` as an order, in its turn among the others."""
        before, result = self.settings.mission, super().set_parameters_atomically(parameter_list)
        if (waypoint := self.settings.mission.waypoint) != before.waypoint:
            self._navigator.go_to_waypoint(waypoint)
        elif waypoint and [parameter.name for parameter in parameter_list] == ["mission.waypoint"]:
            # `ros2 param load` sets every parameter like this, and must not move the boat.
            result.reason = result.reason or "unchanged; to go there again, set it to 0 first"
        return result

    def on_error(self, error: Exception) -> None:
        """Stop the boat, and stay up to say why."""
        self._command(NO_THRUST)
        cause = f"{type(error).__name__}: {error}"
        self._supervisor.trip(Diagnosis.of(Level.ERROR, "internal error", cause))
        self._diagnostics.update(self.now())
        trace = "".join(traceback.format_exception(error))
        self.get_logger().error(trace, throttle_duration_sec=5.0)

    def on_stop(self, cause: str) -> None:
        """Leave the thrusters at zero: they may hold their last command for ever."""
        self._command(NO_THRUST)
        self._supervisor.report = Diagnosis.of(Level.WARNING, "shut down", cause)
        self._diagnostics.update(self.now())
        if self._action:
            self._action.abort("the node is shutting down")
        self._planner.shutdown(wait=False, cancel_futures=True)
        for _ in range(_LAST_ZEROS):
            time.sleep(self._cycle_timer.timer_period_ns / 1e9)
            self._command(NO_THRUST)

    def _make_controller(self) -> Controller:
        notice = "compiling the controller, which can take minutes; later starts will be quick"
        slow = threading.Timer(_USUAL_START, self.get_logger().info, [notice])
        slow.start()
        try:
            return Controller(self.settings)
        finally:
            slow.cancel()

    def _cycle(self) -> None:
        now, began = self.now(), time.perf_counter()
        if self._controller.settings is not self.settings:
            self._controller.reconfigure(self.settings)
        state, frame = self._odometry.newest()
        self._command(self._supervisor.cycle(now, state, frame))
        self._diagnostics.note_cycle(time.perf_counter() - began)
        if not self.signals:  # Ctrl-C cuts a solve short, which is no failure to report
            self._diagnostics.update(now)
            self._visuals.publish_cycle(now, frame)

    def _watch(self) -> None:
        """Cover for the cycle's timer, which is only as good as the ROS clock."""
        if self.signals:
            return
        now, steady = self.now(), time.monotonic()
        self._supervisor.note_stall(steady - self._watched_at)
        self._watched_at = steady
        if now < self._watched_time:
            self._cycle_timer.reset()  # or it would sleep through a step back of the system clock
            self._references.transforms.clear()
        self._still_watches = self._still_watches + 1 if now == self._watched_time else 0
        self._watched_time = now
        if self._still_watches >= _STILL_WATCHES:
            self._command(NO_THRUST)
            self._supervisor.note_stopped_clock(now, self._odometry.newest()[0])
        self._references.update()
        self._diagnostics.update(now)
        self._visuals.publish_changes(now, self._navigator.frame)

    def _command(self, thrust: Thrust) -> None:
        limits = self._controller.settings.thrusters
        for side, (publisher, force) in enumerate(zip(self._thrusters, thrust, strict=True)):
            self._force.data = float(force)
            publisher.publish(self._force)
            full = limits.max_force if force >= 0.0 else -limits.min_force
            self._shares.data[side] = force / full
        if self._normalized.get_subscription_count():
            self._normalized.publish(self._shares)

    def _on_applied(self, message: Any) -> None:
        self._diagnostics.real_boat = True
        self._supervisor.note_applied(self.now(), message.data)

    def _on_enable(self, request: Any, response: Any) -> Any:
        if request.data:
            self._supervisor.enable()
        else:
            self._command(NO_THRUST)
            self._supervisor.disable()
        response.success, response.message = True, "enabled" if request.data else "disabled"
        return response

    def _on_reset_learning(self, _: Any, response: Any) -> Any:
        self._controller.reset_learning()
        response.success, response.message = True, "forgot wind, waves, current and model error"
        self.get_logger().info(response.message)
        return response


def main() -> int:
    """Run the node until it is signalled."""
    return run(MpcNode)
