"""Our end of the exchange with `asv_mpc.lua`, which runs on the autopilot and describes it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.mixer import NO_DRIVE, Drive

SCRIPT = Path(__file__).with_name("asv_mpc.lua")
VERSION = 1
START_PARAMETER = "MPC_START"  # it exists only once the script has loaded
HOW_TO_INSTALL = (
    f"in BlueOS's File Browser, upload {SCRIPT} to configs/ardupilot-manager/firmware/scripts; "
    "then set SCR_ENABLE to 1 and restart the autopilot"
)
_STATUS_TIMEOUT = 1.0  # s; the script refuses a command that answers an older status


class Request(IntEnum):
    """What a command asks of the script."""

    PROBE = 0  # only a status
    STAND_BY = 1  # a companion is here, so the operator may start a run
    DRIVE = 2
    RELEASE = 3  # end the run, and hold station


class RunState(IntEnum):
    """Whose boat it is."""

    IDLE = 0
    STARTING = 1  # the operator has started a run, and the first DRIVE will take the boat
    DRIVING = 2


class ScriptStatus(NamedTuple):
    """What the script last said."""

    version: float
    state: float  # a RunState, if the version is ours
    run: float  # counts the operator's starts
    uploads: float  # counts the messages that may have changed the mission or the fence
    waypoint: float  # that the operator or AUTO has made current since the last run; 0 for none


class Script:
    """Sends commands, each with the script's own latest time, so that it can tell their age."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._echo, self._heard = 0, -math.inf
        self.status: ScriptStatus | None = None  # None while the script is silent

    @property
    def problem(self) -> str:
        """Why a script that has loaded cannot be used; empty if it can."""
        if self.status is None:
            return (
                f"{SCRIPT.name} does not answer: look for its error in the ground station, and "
                "remove any other script that receives MAVLink"
            )
        if self.status.version != VERSION:
            found = f"{SCRIPT.name} is version {self.status.version:g}, but must be {VERSION}"
            return f"{found}: {HOW_TO_INSTALL}"
        return ""

    def update(self, now: float, messages: Iterable[Message]) -> None:
        """Take in the messages that have just arrived."""
        for message in messages:
            if message.get_type() == "ACTUATOR_CONTROL_TARGET":
                if self.status is not None and 0 < self._echo - message.time_usec < 1000:
                    continue  # overtaken by a newer one
                self._echo, self._heard = message.time_usec, now
                self.status = ScriptStatus(*message.controls[:5])
        if now - self._heard > _STATUS_TIMEOUT:
            self.status = None

    def send(self, request: Request, drive: Drive = NO_DRIVE, waypoint: int = 0) -> None:
        """Send one command, for the run that the script last told of."""
        run = self.status.run if self.status else 0.0
        self._link.send_controls(self._echo, (*drive, request, run, waypoint))
