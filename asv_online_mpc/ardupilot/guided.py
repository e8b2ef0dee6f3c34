"""The GUIDED command path: the operator starts a run, and the autopilot's script relays it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from asv_online_mpc.ardupilot.download import PlanDownload
from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.mixer import NO_DRIVE, Drive
from asv_online_mpc.ardupilot.script import START_PARAMETER, UPGRADE, Request, RunState, Script
from asv_online_mpc.ardupilot.stored_plan import RunChange, RunStart, StoredPlan

_RIDE_THROUGH = (
    1.0  # s of zero thrust from a paused or stalled controller, before the autopilot takes over
)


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
        self._choices = self._speed = 0.0  # the script's, as they were last passed on
        self.waypoint = 0  # set it to have the ground station show that item as the current one

    @property
    def plan(self) -> StoredPlan | None:
        """The mission and fence as last downloaded whole."""
        return self._download.plan if self._download else None

    @property
    def driving(self) -> bool:
        """Whether the script last said that it has the boat."""
        return self.script.status is not None and self.script.status.state == RunState.DRIVING

    @property
    def under_way(self) -> bool:
        """Whether it has the boat, or would take it again on our next thrust."""
        status = self.script.status
        return self.driving or (status is not None and status.state == RunState.SUSPENDED)

    @property
    def notice(self) -> str:
        """What a newer script would add; empty if nothing."""
        return "" if self.script.problem or self.script.up_to_date else UPGRADE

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
            self.ended = "the run began before this bridge did" if self.under_way else ""
            if download is not None:
                download.restart()
        if download is not None:
            download.update(now, messages, status.uploads)
        if self._run is None or self.ended:
            return
        if not self._granted and (download is None or download.current):
            self._granted, self._sailed = True, self.plan
            self._start, self.waypoint = RunStart(self.plan, int(status.waypoint)), 0
            self._choices, self._speed = status.choices, 0.0
        elif self._granted and self.plan and not self.plan.same_but_for_home(self._sailed):
            self.ended = "a new mission or fence was uploaded; start again to sail it"

    def take_start(self) -> RunStart | None:
        """Return the operator's start, once."""
        start, self._start = self._start, None
        return start

    def take_change(self) -> RunChange | None:
        """Return a waypoint or a speed that the operator has set under way, once."""
        status = self.script.status
        if status is None or not self.driving or self.obstacle():
            return None
        waypoint = int(status.waypoint) if status.choices != self._choices else 0
        speed = status.speed if status.speed != self._speed else 0.0
        self._choices, self._speed = status.choices, status.speed
        return RunChange(waypoint, speed) if waypoint or speed else None

    def obstacle(self) -> str:
        """Return why thrust would not reach the motors; empty if it would."""
        if self._run is None:
            return self.ended or f"waiting for the operator to set {START_PARAMETER} to 1"
        return self.ended or ("" if self._granted else "reading the stored mission")

    def send(self, now: float, drive: Drive | None, fault: bool) -> None:
        """Send this cycle's command. With no `drive` and no `fault`, thrust may come back."""
        if drive is not None:
            self._driven = now
            self.script.send(Request.DRIVE, drive, self.waypoint if self._download else 0)
        elif self.driving and not (fault or self.ended) and now - self._driven <= _RIDE_THROUGH:
            self.script.send(Request.DRIVE, NO_DRIVE)
        elif self.driving and not (fault or self.ended) and self.script.up_to_date:
            self.script.send(Request.SUSPEND)
        elif self.driving or (fault and self.under_way) or (self.ended and self._run is not None):
            self.script.send(Request.RELEASE)
        else:  # a start is given the script's time to come right
            self.script.send(Request.STAND_BY)
