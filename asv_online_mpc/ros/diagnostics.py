"""What the `mpc` node says about itself, in its log, on /diagnostics and on ~/events."""

from __future__ import annotations

import math
import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import String

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.control.odometry.quality import grade
from asv_online_mpc.core.resources import package_version
from asv_online_mpc.ros.messages import to_header
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level, gist
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.supervisor import Supervisor

_REPORT_PERIOD = 0.5  # s of wall time
_LOG_PERIOD = 2.0  # s before a state that comes and goes is logged again
_DEPTH, _EVENTS = 10, 100
_NO_LAG = (
    "the thrusters are given no lag, as in VRX, but real ones have some, and the boat may "
    "oscillate; set thrusters.time_constant to about 0.15"
)
_IN_USE = {
    True: "steering by the learned calibration, which has predicted better than the stated one",
    False: "steering by the stated calibration again",
}


class Diagnostics:
    """Reports twice a second, and at once when the state or its cause changes."""

    def __init__(
        self, node: Node, controller: Controller, navigator: Navigator, supervisor: Supervisor
    ) -> None:
        self._controller, self._navigator, self._supervisor = controller, navigator, supervisor
        self._logger, self._name = node.get_logger(), node.get_fully_qualified_name()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", _DEPTH)
        self._events = node.create_publisher(String, "~/events", _EVENTS)
        self._gist = self._refusal = ""  # as last reported
        self._reported = -math.inf
        self._logged = ""
        self._log_times: dict[str, float] = {}
        self._solve_time = self._max_solve_time = 0.0
        self._overruns = 0
        self._report: Diagnosis | None = None
        self._findings: set[str] = set()  # names of those that have been logged
        self._calibrated = False
        self.real_boat = False  # set it once a bridge is heard

    def note_cycle(self, solve_time: float) -> None:
        """Count a cycle that took `solve_time` seconds."""
        self._solve_time, self._max_solve_time = solve_time, max(solve_time, self._max_solve_time)
        self._overruns += solve_time * self._controller.settings.controller.rate > 1.0

    def update(self, now: float) -> None:
        """Report, if that is due."""
        while self._navigator.events:
            self._events.publish(String(data=self._navigator.events.popleft().to_json()))
        while self._navigator.notices:
            self._logger.warning(self._navigator.notices.popleft())
        report, refusal, wall = self._supervisor.report, self._navigator.refusal, time.monotonic()
        essence = self._gist if report == self._report else gist(report.reason)
        changed = (essence, refusal) != (self._gist, self._refusal)
        if not changed and wall - self._reported < _REPORT_PERIOD:
            return
        self._publisher.publish(
            DiagnosticArray(header=to_header(now, ""), status=[self._status(report)])
        )
        if refusal and refusal != self._refusal:
            self._logger.warning(refusal)
        logged = self._log_times.get(essence, -math.inf)
        if essence != self._logged and wall - logged >= _LOG_PERIOD:
            self._logged, self._log_times[essence] = essence, wall
            self._log(report)
        self._report = report
        self._gist, self._refusal = essence, refusal
        self._reported, self._max_solve_time = wall, 0.0

    def _status(self, report: Diagnosis) -> DiagnosticStatus:
        status, thrusters = self._controller.status, self._controller.settings.thrusters
        along, cross, _ = status.error or (math.nan,) * 3
        values = {
            "state": report.state,
            "enabled": str(self._supervisor.enabled).lower(),
            "error_m": f"{math.hypot(along, cross):.3f}",
            "cross_track_m": f"{cross:.3f}",
            "position_quality": grade(self._controller.position_deviation),
            "position_deviation_m": f"{self._controller.position_deviation or math.nan:.2f}",
            "seconds_behind": f"{status.seconds_behind:.2f}",
            "solve_time_ms": f"{1e3 * self._solve_time:.2f}",
            "max_solve_time_ms": f"{1e3 * self._max_solve_time:.2f}",
            "overruns": str(self._overruns),
            "min_force_n": f"{thrusters.min_force:g}",
            "max_force_n": f"{thrusters.max_force:g}",
            "refusal": self._navigator.refusal,
            "resume": self._navigator.resume,
            "version": package_version(),
            **self._progress(),
            **self._learned(),
        }
        return DiagnosticStatus(
            level=bytes([report.level]),
            name=self._name,
            message=report.reason,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _progress(self) -> dict[str, str]:
        waypoint, last, metres, seconds = self._navigator.progress() or (0, 0, math.nan, math.nan)
        return {
            "mission": Path(self._controller.settings.mission.file).name,
            "waypoint": str(waypoint or ""),
            "last_waypoint": str(last or ""),
            "distance_left_m": f"{metres:.1f}",
            "time_left_s": f"{seconds:.0f}",
        }

    def _learned(self) -> dict[str, str]:
        """Return the findings and the calibration. A finding is logged when it appears."""
        learned = self._controller.learned()
        findings = {finding.name: finding.text for finding in learned.findings}
        if self.real_boat and not self._controller.settings.thrusters.time_constant:
            findings["no_thruster_lag"] = _NO_LAG
        for name in findings.keys() - self._findings:
            self._logger.warning(findings[name])
        if learned.calibrated != self._calibrated:
            self._logger.info(_IN_USE[learned.calibrated])
        self._findings, self._calibrated = set(findings), learned.calibrated
        return {
            **{f"finding.{name}": text for name, text in findings.items()},
            "calibration_in_use": "learned" if learned.calibrated else "stated",
            **{name: f"{value:.4g}" for name, value in learned.calibration.items()},
        }

    def _log(self, report: Diagnosis) -> None:
        # rclpy ties a severity to each line of source, so each needs a call of its own.
        if report.level is Level.OK:
            self._logger.info(report.reason)
        elif report.level is Level.WARNING:
            self._logger.warning(report.reason)
        else:
            self._logger.error(report.reason)
