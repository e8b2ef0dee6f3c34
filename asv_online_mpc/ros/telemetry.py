"""What the `mpc` node says about itself: the log, /diagnostics and the topics to look at."""

from __future__ import annotations

import math
import re
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, Vector3Stamped, Wrench, WrenchStamped
from nav_msgs.msg import Path
from rclpy.node import Node

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.ros.messages import to_header, to_path, to_pose, to_vector
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.supervisor import Diagnosis, Level, Supervisor

_REPORT_PERIOD = 0.5  # s of wall time
_PATH_PERIOD = 0.1  # s; building a Path takes about as long as a control cycle
_LOG_PERIOD = 2.0  # s before a state that comes and goes is logged again
_DEPTH = 10
_NUMBER = re.compile(r"-?\d[\d.]*")


class Diagnostics:
    """Reports twice a second, and at once when the state or its cause changes."""

    def __init__(
        self, node: Node, controller: Controller, navigator: Navigator, supervisor: Supervisor
    ) -> None:
        self._controller, self._navigator, self._supervisor = controller, navigator, supervisor
        self._logger, self._name = node.get_logger(), node.get_fully_qualified_name()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", _DEPTH)
        self._gist = self._refusal = ""  # as last reported
        self._reported = -math.inf
        self._logged = ""
        self._log_times: dict[str, float] = {}
        self._solve_time = self._max_solve_time = 0.0
        self._overruns = 0

    def note_cycle(self, solve_time: float) -> None:
        """Count a cycle that took `solve_time` seconds."""
        self._solve_time, self._max_solve_time = solve_time, max(solve_time, self._max_solve_time)
        self._overruns += solve_time * self._controller.settings.controller.rate > 1.0

    def update(self, now: float) -> None:
        """Diagnosis, if that is due."""
        report, refusal, wall = self._supervisor.report, self._navigator.refusal, time.monotonic()
        gist = _NUMBER.sub("", report.reason)  # an age or a distance differs every cycle
        changed = (gist, refusal) != (self._gist, self._refusal)
        if not changed and wall - self._reported < _REPORT_PERIOD:
            return
        self._publisher.publish(
            DiagnosticArray(header=to_header(now, ""), status=[self._status(report)])
        )
        if refusal and refusal != self._refusal:
            self._logger.warning(refusal)
        if gist != self._logged and wall - self._log_times.get(gist, -math.inf) >= _LOG_PERIOD:
            self._logged, self._log_times[gist] = gist, wall
            self._log(report)
        self._gist, self._refusal, self._reported, self._max_solve_time = gist, refusal, wall, 0.0

    def _status(self, report: Diagnosis) -> DiagnosticStatus:
        status, thrusters = self._controller.status, self._controller.settings.thrusters
        error = math.nan if status.error is None else math.hypot(*status.error[:2])
        values = {
            "state": report.state,
            "enabled": str(self._supervisor.enabled).lower(),
            "error_m": f"{error:.3f}",
            "seconds_behind": f"{status.seconds_behind:.2f}",
            "solve_time_ms": f"{1e3 * self._solve_time:.2f}",
            "max_solve_time_ms": f"{1e3 * self._max_solve_time:.2f}",
            "overruns": str(self._overruns),
            "min_force_n": f"{thrusters.min_force:g}",
            "max_force_n": f"{thrusters.max_force:g}",
            "refusal": self._navigator.refusal,
        }
        return DiagnosticStatus(
            level=bytes([report.level]),
            name=self._name,
            message=report.reason,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _log(self, report: Diagnosis) -> None:
        # rclpy ties a severity to each line of source, so each needs a call of its own.
        if report.level is Level.OK:
            self._logger.info(report.reason)
        elif report.level is Level.WARNING:
            self._logger.warning(report.reason)
        else:
            self._logger.error(report.reason)


class Visuals:
    """Builds each message only while someone subscribes to it."""

    def __init__(self, node: Node, controller: Controller) -> None:
        self._controller = controller
        self._path = node.create_publisher(Path, "~/predicted_path", _DEPTH)
        self._target = node.create_publisher(PoseStamped, "~/target", _DEPTH)
        self._error = node.create_publisher(Vector3Stamped, "~/tracking_error", _DEPTH)
        self._wrench = node.create_publisher(WrenchStamped, "~/learned_wrench", _DEPTH)
        self._path_time = -math.inf

    def update(self, now: float, frame: str) -> None:
        """Publish what the latest cycle did. `frame` is the odometry's."""
        controller, status = self._controller, self._controller.status
        if status.target is not None and self._target.get_subscription_count():
            # The target is where the boat should be when this cycle's thrust begins to act.
            due = now + controller.settings.thrusters.delay
            self._target.publish(to_pose(due, frame, *status.target))
        if status.error is not None and self._error.get_subscription_count():
            error = to_vector(status.error)
            self._error.publish(Vector3Stamped(header=to_header(now, ""), vector=error))
        if self._wrench.get_subscription_count():
            east, north, moment = controller.learned().wrench
            wrench = Wrench(force=to_vector((east, north, 0)), torque=to_vector((0, 0, moment)))
            self._wrench.publish(WrenchStamped(header=to_header(now, frame), wrench=wrench))
        if abs(now - self._path_time) >= _PATH_PERIOD and self._path.get_subscription_count():
            self._path_time = now
            self._path.publish(to_path(now, frame, controller.predicted_path()))
