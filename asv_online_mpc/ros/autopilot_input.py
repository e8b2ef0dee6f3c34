"""The controller's side of the ground station: the operator's start, and the stored mission."""

from __future__ import annotations

from typing import Any

import numpy as np
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, String

from asv_online_mpc.ardupilot.stored_plan import RunChange, RunStart, StoredPlan
from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.missions.mission import Mission
from asv_online_mpc.ros.mission_input import MissionInput
from asv_online_mpc.ros.runtime import RunnableNode
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.supervisor import Supervisor

_ENGAGED_PERIOD = 0.1  # s
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class AutopilotInput:
    """Enables the controller on the bridge's word, and tells the bridge whether it is driving.

    A start carries the mission as it was stored at that moment, so no older one can be sailed.
    """

    def __init__(
        self,
        node: RunnableNode[Any],
        controller: Controller,
        navigator: Navigator,
        supervisor: Supervisor,
        missions: MissionInput,
    ) -> None:
        self._controller, self._navigator, self._supervisor = controller, navigator, supervisor
        self._missions, self._node, self._logger = missions, node, node.get_logger()
        self._loaded: tuple[StoredPlan, Mission] | None = None
        settings = controller.settings.mission
        self._takes_missions = settings.from_autopilot
        if self._takes_missions and settings.fence:
            raise InputError(
                "mission.fence cannot be used with the autopilot's mission: upload the fence to "
                "the autopilot with it"
            )
        if self._takes_missions:
            node.create_subscription(String, "autopilot/mission", self._on_mission, _LATCHED)
        node.create_subscription(String, "autopilot/start", self._on_start, 1)
        node.create_subscription(String, "autopilot/change", self._on_change, 10)
        self._engaged = node.create_publisher(Bool, "thrusters/engaged", 1)
        node.create_steady_timer(_ENGAGED_PERIOD, self._publish_engaged)

    def _on_mission(self, message: Any) -> None:
        try:
            self._load(RunStart.from_json(message.data).plan, again=False)
        except InputError as error:
            self._logger.warning(str(error))

    def _on_start(self, message: Any) -> None:
        self._supervisor.enable()
        try:
            start = RunStart.from_json(message.data)
            if self._takes_missions:
                again = self._navigator.finished or self._navigator.latest is None
                self._load(start.plan, again)
                self._navigator.go_to_waypoint(start.waypoint)
            self._navigator.release()  # the operator can see where the boat is
        except InputError as error:
            self._supervisor.trip(Diagnosis.of(Level.ERROR, "cannot start", str(error)))

    def _on_change(self, message: Any) -> None:
        try:
            waypoint, speed = RunChange.from_json(message.data)
            if self._takes_missions:
                self._navigator.go_to_waypoint(waypoint)
            if speed:
                cruise = Parameter("reference.cruise_speed", value=round(speed, 3))
                if not (result := self._node.set_parameters_atomically([cruise])).successful:
                    raise InputError(result.reason)
                self._navigator.set_speed(cruise.value)
        except InputError as error:
            self._navigator.refuse(error)

    def _load(self, plan: StoredPlan | None, again: bool) -> None:
        """Sail `plan` from its start if it is new or wanted `again`, and otherwise go on."""
        loaded, self._loaded = self._loaded, None
        try:
            if plan is None:
                raise InputError("the bridge sends no mission; set its download_mission")
            mission = plan.to_mission()
            if again or loaded is None or not plan.same_but_for_home(loaded[0]):
                self._missions.load(mission)
            elif not np.array_equal(mission.coordinates, loaded[1].coordinates):
                self._missions.load(mission, keep_place=not self._navigator.finished)
            self._loaded = (plan, mission)
        except InputError as error:  # the mission before it must not be sailed in its place
            self._supervisor.waiting_for = Diagnosis.of(Level.WARNING, "no mission", str(error))
            raise

    def _publish_engaged(self) -> None:
        driving = self._supervisor.enabled and self._controller.status.mode.driving
        self._engaged.publish(Bool(data=driving))
