"""Our end of the exchange with `asv_mpc.lua`, which runs on the autopilot and describes it."""

from __future__ import annotations

import math
import struct
import textwrap
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.ardupilot.mixer import NO_DRIVE, Drive

SCRIPT = Path(__file__).with_name("asv_mpc.lua")
VERSION = 2
START_PARAMETER = "MPC_START"  # it exists only once the script has loaded
HOW_TO_INSTALL = (
    f"in BlueOS's File Browser, upload {SCRIPT} to configs/ardupilot-manager/firmware/scripts; "
    "then set SCR_ENABLE to 1 and restart the autopilot"
)
UPGRADE = (
    f"{SCRIPT.name} is version 1. Version 2 shows messages in Cockpit, goes on after a stall, and "
    "obeys a waypoint or a speed that is set under way"
)
_TEXT, _VALUE, _REACHED = 41000, 41001, 41002  # a TUNNEL's payload types
_LINE = 50  # characters in one message; Cockpit does not join the parts of a longer one
_STATUS_TIMEOUT = 1.0  # s; the script refuses a command that answers an older status


class Request(IntEnum):
    """What a command asks of the script."""

    PROBE = 0  # only a status
    STAND_BY = 1  # a companion is here, so the operator may start a run
    DRIVE = 2
    RELEASE = 3  # end the run, and hold station
    SUSPEND = 4  # hold station for now; from version 2


class RunState(IntEnum):
    """Whose boat it is."""

    IDLE = 0
    STARTING = 1  # the operator has started a run, and the first DRIVE will take the boat
    DRIVING = 2
    SUSPENDED = 3  # the autopilot holds station, but a DRIVE that comes soon takes the boat again


class ScriptStatus(NamedTuple):
    """What the script last said."""

    version: float
    state: float  # a RunState, if the version is ours
    run: float  # counts the operator's starts
    uploads: float  # counts the messages that may have changed the mission or the fence
    waypoint: float  # that the operator or AUTO has made current since the last run; 0 for none
    choices: float  # counts those waypoints. It and the next are 0 in version 1.
    speed: float  # m/s that the operator has set in this run; 0 for none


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
        if self.status.version not in (1, VERSION):
            found = f"{SCRIPT.name} is version {self.status.version:g}, but must be {VERSION}"
            return f"{found}: {HOW_TO_INSTALL}"
        return ""

    @property
    def up_to_date(self) -> bool:
        """Whether it answers, and can do all that this release asks of it."""
        return self.status is not None and self.status.version == VERSION

    def excuse(self, seconds: float) -> None:
        """Allow for a stall of ours: it answers only when it is spoken to."""
        self._heard += seconds

    def update(self, now: float, messages: Iterable[Message]) -> None:
        """Take in the messages that have just arrived."""
        for message in messages:
            if message.get_type() == "ACTUATOR_CONTROL_TARGET":
                if self.status is not None and 0 < self._echo - message.time_usec < 1000:
                    continue  # overtaken by a newer one
                self._echo, self._heard = message.time_usec, now
                self.status = ScriptStatus(*message.controls[:7])
        if now - self._heard > _STATUS_TIMEOUT:
            self.status = None

    def send(self, request: Request, drive: Drive = NO_DRIVE, waypoint: int = 0) -> None:
        """Send one command, for the run that the script last told of."""
        run = self.status.run if self.status else 0.0
        self._link.send_controls(self._echo, (*drive, request, run, waypoint))

    def send_text(self, severity: int, text: str) -> None:
        """Show ASCII text in the ground station, as the autopilot's own if the script can."""
        if not self.up_to_date:
            self._link.send_text(severity, text)
            return
        for line in textwrap.wrap(text, _LINE):
            self._link.send_tunnel(_TEXT, bytes([severity]) + line.encode("ascii"))

    def send_value(self, now: float, name: str, value: float) -> None:
        """Give the ground station a number, likewise."""
        if self.up_to_date:
            self._link.send_tunnel(_VALUE, struct.pack("<f", value) + name.encode("ascii"))
        else:
            self._link.send_value(now, name, value)

    def send_reached(self, item: int) -> None:
        """Tell the ground station that a mission's item has been reached, likewise."""
        if self.up_to_date:
            self._link.send_tunnel(_REACHED, struct.pack("<H", item))
        else:
            self._link.send_reached(item)
