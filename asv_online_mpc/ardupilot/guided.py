"""The GUIDED command path: the operator starts a run, and the autopilot's script relays it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from asv_online_mpc.ardupilot.download import PlanDownload
from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.mixer import NO_DRIVE, Drive
from asv_online_mpc.ardupilot.script import START_PARAMETER, Request, RunState, Script
from asv_online_mpc.ardupilot.stored_plan import RunStart, StoredPlan

_RIDE_THROUGH = 1.0  # s of zero thrust from a paused controller, before the autopilot takes over


class GuidedPath:
    """Follows the script's runs. With `download`, each begins by reading the stored plan again."""

    def __init__(self, link: Link, download: bool) -> None:
        self.script = Script(link)
        self._download = PlanDownload(link) if download else None
        self._run: float | None = None  # the script's number for the run in hand
        self._granted = False  # whether that run has been passed on to the controller
        self.ended = ""  # why we gave it up
        self._sailed: StoredPlan | None = None
        self._driven = -math.inf
        self._start: RunStart | None = None
        self.waypoint = 0  # set it to have the ground station show that item as the current one

    @property
    def plan(self) -> StoredPlan | None:
        """The mission and fence as last downloaded whole."""
        return self._download.plan if self._download else None

    @property
    def driving(self) -> bool:
        """Whether the script last said that it has the boat."""
        return self.script.status is not None and self.script.status.state == RunState.DRIVING

    def update(self, now: float, messages: Sequence[Message]) -> None:
        """Take in the messages that have just arrived."""
        self.script.update(now, messages)
        status, download = self.script.status, self._download
        if status is None or self.script.problem:
            self._run = None
            return
        if status.state == RunState.IDLE:
            self._run = None
        elif status.run != self._run:
            self._run, self._granted, self._start = status.run, False, None
            self.ended = "the run began before this bridge did" if self.driving else ""
            if download is not None:
                download.restart()
        if download is not None:
            download.update(now, messages, status.uploads)
        if self._run is None or self.ended:
            return
        if not self._granted and (download is None or download.current):
            self._granted, self._sailed = True, self.plan
            self._start, self.waypoint = RunStart(self.plan, int(status.waypoint)), 0
        elif self._granted and self.plan and not self.plan.same_but_for_home(self._sailed):
            self.ended = "a new mission or fence was uploaded; start again to sail it"

    def take_start(self) -> RunStart | None:
        """Return the operator's start, once."""
        start, self._start = self._start, None
        return start

    def obstacle(self) -> str:
        """Return why thrust would not reach the motors; empty if it would."""
        if self._run is None:
            return self.ended or f"waiting for the operator to set {START_PARAMETER} to 1"
        return self.ended or ("" if self._granted else "reading the stored mission")

    def send(self, now: float, drive: Drive | None, fault: bool) -> None:
        """Send this cycle's command. With no `drive` and no `fault`, the controller is pausing."""
        if drive is not None:
            self._driven = now
            self.script.send(Request.DRIVE, drive, self.waypoint if self._download else 0)
        elif self.driving and not (fault or self.ended) and now - self._driven <= _RIDE_THROUGH:
            self.script.send(Request.DRIVE, NO_DRIVE)
        elif self.driving or (self.ended and self._run is not None):
            self.script.send(Request.RELEASE)
        else:  # a start is given the script's time to come right
            self.script.send(Request.STAND_BY)
