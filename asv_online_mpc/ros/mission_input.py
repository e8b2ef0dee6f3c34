"""The mission file, placed in the odometry's frame once its origin is known."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix, NavSatStatus

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.missions.reader import read_mission
from asv_online_mpc.reference.route import route_warnings
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.orders import Order, Source
from asv_online_mpc.supervision.supervisor import Diagnosis, Level, Supervisor

_SAME_ORIGIN = 0.05  # m; MAVLink rounds positions to about 0.01


class MissionInput:
    """Reads `mission.file` at once, and keeps the boat stopped until it can be placed."""

    def __init__(
        self, node: Node, controller: Controller, navigator: Navigator, supervisor: Supervisor
    ) -> None:
        self._controller, self._navigator, self._supervisor = controller, navigator, supervisor
        self._logger, settings = node.get_logger(), controller.settings.mission
        self._mission = read_mission(Path(settings.file).expanduser())
        self._origin: Datum | None = None
        self._order: Order | None = None
        for notice in self._mission.notices:
            self._logger.warning(notice)
        if settings.datum or not self._mission.geographic:
            self._place(Datum.parse(settings.datum) if settings.datum else None)
            return
        Datum(0.0, 0.0).to_local(0.0, 0.0)  # a missing library shows now, not on the water
        self._wait("none has come on the origin topic, and mission.datum is empty")
        node.create_subscription(NavSatFix, "origin", self._on_origin, qos_profile_sensor_data)

    def _on_origin(self, fix: Any) -> None:
        if fix.status.status == NavSatStatus.STATUS_NO_FIX or fix.latitude == fix.longitude == 0.0:
            return
        try:
            origin, previous = Datum(fix.latitude, fix.longitude), self._origin
            if previous is not None:
                moved = math.hypot(*previous.to_local(origin.latitude, origin.longitude))
                if moved < _SAME_ORIGIN:
                    self._supervisor.waiting_for = None
                    return
                cause = f"by {moved:.2f} m; the mission will be sailed from its start"
                self._supervisor.trip(Diagnosis.of(Level.ERROR, "origin moved", cause))
            self._place(origin)
        except InputError as error:  # the origin in use is kept, to tell whether the next moves it
            self._wait(str(error))

    def _place(self, origin: Datum | None) -> None:
        route = self._mission.route(origin)
        for warning in route_warnings(route, self._controller.settings):
            self._logger.warning(warning)
        self._navigator.set_fence(route.fence)
        if self._navigator.latest in (None, self._order):  # a path or a goal outranks the file
            self._order = Order(Source.MISSION, route, content=str(origin).encode())
            self._navigator.give(self._order)
        self._origin, self._supervisor.waiting_for = origin, None
        self._logger.info(f"mission loaded, with 0,0 at {origin}" if origin else "mission loaded")

    def _wait(self, cause: str) -> None:
        self._supervisor.waiting_for = Diagnosis.of(Level.WARNING, "no origin", cause)
