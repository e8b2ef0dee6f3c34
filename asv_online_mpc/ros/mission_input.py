"""The mission and its fence, placed in the odometry's frame once its origin is known."""

from __future__ import annotations

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix, NavSatStatus

from asv_online_mpc.control.controller import Controller
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.missions.reader import Mission, read_fence, read_mission
from asv_online_mpc.reference.detour import check_shapely
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.reference.itinerary import Itinerary
from asv_online_mpc.reference.route import prepare_route, turn_warnings
from asv_online_mpc.reference.samples import Place
from asv_online_mpc.settings import Settings
from asv_online_mpc.supervision.bookmark import Bookmark, state_folder
from asv_online_mpc.supervision.diagnosis import Diagnosis, Level
from asv_online_mpc.supervision.navigator import Navigator
from asv_online_mpc.supervision.requests import ReferenceRequest, Source
from asv_online_mpc.supervision.supervisor import Supervisor

_SAME_ORIGIN = 0.05  # m; MAVLink rounds positions to about 0.01
_SAVE_PERIOD = 2.0  # s
_NO_ORIGIN = "none has come on the origin topic, and mission.datum is empty"


class MissionInput:
    """Reads `mission.file` at once, and keeps the boat stopped until it can be placed."""

    def __init__(
        self, node: Node, controller: Controller, navigator: Navigator, supervisor: Supervisor
    ) -> None:
        self._controller, self._navigator, self._supervisor = controller, navigator, supervisor
        self._logger, self._boat = node.get_logger(), node.get_fully_qualified_name()
        settings = controller.settings.mission
        self._origin = Datum.parse(settings.datum) if settings.datum else None
        self._mission: Mission | None = None
        self._bookmark: Bookmark | None = None
        self._saved: Place | None = None
        # A memory card can stall for a second, and the turns of a ragged survey take as long.
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._fence_file = None  # a mission file takes that fence in as it is read
        if settings.fence and (settings.from_autopilot or not settings.file):
            self._fence_file = read_fence(settings.fence, settings.crs)
            for notice in self._fence_file.notices:
                self._logger.warning(notice)
        if settings.from_autopilot:
            self._wait("no mission", "none has come from the autopilot")
        elif settings.file:
            self.load(read_mission(settings.file, fence=settings.fence, crs=settings.crs))
        elif self._fence_file and self._fence_file.geographic and self._origin is None:
            self._wait("no origin", _NO_ORIGIN)
        elif self._fence_file:
            self._place(self._origin, None)
        if settings.file:
            node.create_timer(_SAVE_PERIOD, self._save)
        if self._origin is None and self._supervisor.waiting_for:
            Datum(0.0, 0.0).to_local(0.0, 0.0)  # a missing library shows now, not on the water
            node.create_subscription(NavSatFix, "origin", self._on_origin, qos_profile_sensor_data)

    def load(self, mission: Mission, keep_place: bool = False) -> None:
        """Replace the mission, and stop a boat that is sailing it. Raises InputError if it is bad.

        With `keep_place` the boat will go on from where it is, and otherwise from the start.
        """
        navigator = self._navigator
        sailing = navigator.mission is not None and navigator.latest is navigator.mission
        if sailing and navigator.machine.running and not navigator.finished:
            cause = "a new one has replaced it"
            self._supervisor.trip(Diagnosis.of(Level.WARNING, "mission changed", cause))
        self._mission = mission
        for notice in (*mission.notices, *mission.warnings):
            self._logger.warning(notice)
        if mission.geographic and self._origin is None:
            self._wait("no origin", _NO_ORIGIN)
            return
        try:
            self._place(self._origin, navigator.place if keep_place and sailing else None)
        except InputError as error:
            self._wait("no mission", str(error))
            raise

    def _on_origin(self, fix: Any) -> None:
        if fix.status.status == NavSatStatus.STATUS_NO_FIX or fix.latitude == fix.longitude == 0.0:
            return
        waiting = self._supervisor.waiting_for
        try:
            origin, previous = Datum(fix.latitude, fix.longitude), self._origin
            if previous is not None:
                moved = math.hypot(*previous.to_local(origin.latitude, origin.longitude))
                if moved < _SAME_ORIGIN:
                    if waiting and waiting.state == "no origin":
                        self._supervisor.waiting_for = None
                    return
                cause = f"by {moved:.2f} m; the mission will be sailed from its start"
                self._supervisor.trip(Diagnosis.of(Level.ERROR, "origin moved", cause))
            self._place(origin, None)
            self._origin = origin
        except InputError as error:  # the origin in use is kept, to tell whether the next moves it
            if self._mission or not self._controller.settings.mission.from_autopilot:
                self._wait("no origin", str(error))

    def _place(self, origin: Datum | None, place: Place | None) -> None:
        mission, navigator, settings = self._mission, self._navigator, self._controller.settings
        fence = self._fence_file.place(origin) if self._fence_file else None
        if mission is None:
            self._set_fence(fence)
            if not settings.mission.from_autopilot:
                self._supervisor.waiting_for = None
            return
        route = mission.route(origin)
        if fence is not None:
            route = replace(route, fence=Fence(fence.zones + (route.fence or Fence(())).zones))
        way = prepare_route(route, settings)
        for warning in way.warnings:
            self._logger.warning(warning)
        self._worker.submit(self._check_turns, way, settings)
        self._set_fence(route.fence)
        bookmark, first = Bookmark(state_folder(), self._boat, mission), navigator.mission is None
        request = ReferenceRequest(Source.MISSION, route)
        outranked = navigator.latest not in (None, navigator.mission)  # by a path or a goal
        if outranked and not settings.mission.from_autopilot:
            navigator.mission = request
        else:
            place = self._resumed(bookmark) if first else place
            navigator.give(request, place)
            if place and place.station:
                number = way.numbers[way.index(place.station)]
                navigator.resume = f"will go on towards waypoint {number}, unless another is set"
            try:
                navigator.go_to_waypoint(settings.mission.waypoint if first else 0)
            except InputError:
                navigator.drop()
                navigator.mission = None
                raise
        self._bookmark, self._supervisor.waiting_for = bookmark, None
        self._logger.info(f"mission loaded, with 0,0 at {origin}" if origin else "mission loaded")

    def _check_turns(self, way: Itinerary, settings: Settings) -> None:
        try:
            warnings = turn_warnings(way, settings)
        except InputError as error:  # a start will be refused with it
            warnings = (str(error),)
        for warning in warnings:
            self._logger.warning(warning)

    def _set_fence(self, fence: Fence | None) -> None:
        self._navigator.set_fence(fence)
        if fence is not None:
            try:
                check_shapely()
            except InputError as error:
                self._logger.warning(str(error))

    def _resumed(self, bookmark: Bookmark) -> Place | None:
        """Return where to go on from, if `mission.resume` asks for that.

        The autopilot's mission always does: its operator has no terminal, but can set a waypoint.
        """
        if self._controller.settings.mission.from_autopilot:
            try:
                return bookmark.read()
            except InputError as error:
                self._logger.warning(str(error))
                return None
        if not self._controller.settings.mission.resume:
            if os.path.exists(bookmark.path):  # noqa: PTH110, as it never raises
                self._logger.info("this mission was left unfinished; mission.resume would go on")
            return None
        place = bookmark.read()
        if place is None:
            self._logger.warning("this mission was not left unfinished, so it begins at its start")
        else:
            self._logger.info(f"going on from {place.station:.0f} m along the mission")
        return place

    def _save(self) -> None:
        navigator, place = self._navigator, self._navigator.place
        if self._bookmark is None or navigator.latest is not navigator.mission:
            return
        if place is not None and place.reached and place != self._saved:
            self._saved = place
            self._worker.submit(self._write, self._bookmark, None if navigator.finished else place)

    def _write(self, bookmark: Bookmark, place: Place | None) -> None:
        try:
            bookmark.write(place)
        except OSError as error:
            self._logger.warning(f"the mission's progress cannot be saved: {error}", once=True)

    def _wait(self, state: str, cause: str) -> None:
        self._supervisor.waiting_for = Diagnosis.of(Level.WARNING, state, cause)
