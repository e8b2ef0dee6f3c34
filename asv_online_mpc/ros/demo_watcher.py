"""The demo's own node: it hands the controller its survey, and records what the nodes publish."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64

from asv_online_mpc.reference.trajectory import Trajectory
from asv_online_mpc.ros.messages import seconds, to_path
from asv_online_mpc.simulation.learning import Learning, true_calibration
from asv_online_mpc.simulation.run import Run, Wrenches
from asv_online_mpc.simulation.simulator import Simulator

_DEPTH = 1000
_NOTICE = 0.5  # s from sending the survey to its start


class Watcher(Node):
    """Starts `survey` once both nodes are heard, which can take 3 s, and puts a run together."""

    def __init__(self, namespace: str, survey: Trajectory, topics: Mapping[str, str]) -> None:
        super().__init__("demo", namespace=namespace)
        self._survey = survey
        self._began: float | None = None  # s of simulated time
        self._thrust = {"left": 0.0, "right": 0.0}
        self._samples: list[tuple[float, ...]] = []
        self._wrenches: list[tuple[float, ...]] = []
        self._reports: list[tuple[float, dict[str, str]]] = []
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._reference = self.create_publisher(Path, "reference", latched)
        self.create_subscription(Odometry, topics["odometry"], self._on_odometry, _DEPTH)
        self.create_subscription(WrenchStamped, "mpc/learned_wrench", self._on_wrench, 1)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, _DEPTH)
        for side in self._thrust:  # a thrust has no stamp, so only the newest can be placed in time
            topic = f"thrusters/{side}/thrust"
            self.create_subscription(
                Float64, topics.get(topic, topic), partial(self._on_thrust, side), 1
            )

    @property
    def sailed(self) -> float:
        """Simulated seconds since the survey began."""
        return 0.0 if self._began is None else max(0.0, self._samples[-1][0] - self._began)

    def run(self, twin: Simulator | None) -> Run:
        """Return what has happened since then. `twin` has the conditions of a simulator node."""
        assert self._began is not None
        samples, wrenches = np.array(self._samples), np.array(self._wrenches)
        samples, wrenches = (rows[rows[:, 0] >= self._began] for rows in (samples, wrenches))
        return Run(
            samples[:, 0],
            samples[:, 1] + 1j * samples[:, 2],
            self._survey.positions(samples[:, 0] - self._began),
            samples[:, 3:],
            learned_disturbance=Wrenches(wrenches[:, 0], wrenches[:, 1:]),
            learning=None if twin is None else self._learning(twin, self._began - _NOTICE),
        )

    def _learning(self, twin: Simulator, since: float) -> Learning:
        reports = [report for report in self._reports if report[0] >= since]
        truth = true_calibration(twin)
        return Learning(
            np.array([time for time, _ in reports]),
            [{name: float(values.get(name, "nan")) for name in truth} for _, values in reports],
            [truth] * len(reports),
            [text for key, text in reports[-1][1].items() if key.startswith("finding.")],
            twin.current_at,
        )

    def _on_odometry(self, message: Any) -> None:
        time, position = seconds(message.header.stamp), message.pose.pose.position
        self._samples.append((time, position.x, position.y, *self._thrust.values()))
        heard = self._wrenches and self._reports and self._reference.get_subscription_count()
        if self._began is None and heard:
            self._began, survey = time + _NOTICE, self._survey
            frame = message.header.frame_id
            self._reference.publish(to_path(time, frame, survey.points, self._began + survey.times))

    def _on_thrust(self, side: str, message: Any) -> None:
        self._thrust[side] = message.data

    def _on_wrench(self, message: Any) -> None:
        force, torque = message.wrench.force, message.wrench.torque
        self._wrenches.append((seconds(message.header.stamp), force.x, force.y, torque.z))

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.name == posixpath.join(self.get_namespace(), "mpc"):
                values = {pair.key: pair.value for pair in status.values}
                self._reports.append((seconds(message.header.stamp), values))
