"""From thrust commands to the autopilot's sticks, and from its estimate to odometry."""

from __future__ import annotations

import math
from enum import Enum
from typing import Literal, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.autopilot import Autopilot
from asv_online_mpc.ardupilot.odometry import Odometry, Origin
from asv_online_mpc.ardupilot.sticks import StickOverride
from asv_online_mpc.ardupilot.streams import Streams
from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.core.state import State
from asv_online_mpc.settings.bridge import BridgeSettings

Side = Literal["left", "right"]

_STATUS_RATE = 10.0  # Hz of heartbeats and EKF reports: how soon we learn of a change


class Phase(Enum):
    """What the bridge is doing. In all but the first it lets go of the sticks."""

    DRIVING = "driving"
    IDLE = "idle"
    NO_COMMANDS = "no commands"
    INVALID_COMMAND = "invalid command"
    YIELDING = "yielding"
    REFUSED = "refused"
    READING = "reading parameters"
    NO_LINK = "no link"
    STOPPED = "stopped"

    @property
    def applied(self) -> bool:
        """Whether a sound command would reach the motors."""
        return self in (Phase.DRIVING, Phase.IDLE, Phase.NO_COMMANDS, Phase.INVALID_COMMAND)


class BridgeStatus(NamedTuple):
    """The outcome of the latest cycle."""

    phase: Phase
    cause: str = ""

    @property
    def reason(self) -> str:
        """One sentence for the operator, beginning with the phase."""
        return f"{self.phase.value}: {self.cause}" if self.cause else self.phase.value


class _Command(NamedTuple):
    time: float
    force: float  # N


class Bridge:
    """Call `update` at about 50 Hz. Times are seconds on any clock that never steps."""

    def __init__(self, settings: BridgeSettings) -> None:
        self._settings = settings
        self.curve = load_thrust_curve(settings.thrust_curve)
        self.autopilot = Autopilot(settings)
        link = self.autopilot.link
        self._odometry = Odometry(link)
        rates = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: _STATUS_RATE}
        if settings.odometry.enabled:
            rates[mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT] = _STATUS_RATE
            rates[mavlink.MAVLINK_MSG_ID_ATTITUDE] = settings.odometry.rate
            rates[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] = settings.odometry.rate
        self._streams = Streams(link, rates)
        self._override = StickOverride(self.autopilot)
        self._commands = dict.fromkeys(("left", "right"), _Command(-math.inf, 0.0))
        self._first_contact = True
        self.status = BridgeStatus(Phase.NO_LINK, self.autopilot.why_unlinked())

    @property
    def origin(self) -> Origin | None:
        """Where the odometry's 0, 0 is, once there has been odometry."""
        return self._odometry.origin

    @property
    def odometry_problem(self) -> str:
        """Why a linked autopilot yields no odometry, if that is wanted and it does not."""
        return self._odometry.problem

    def command(self, now: float, side: Side, force: float) -> None:
        """Note the thrust wanted of one motor, in newtons."""
        self._commands[side] = _Command(now, force)

    def update(self, now: float) -> State | None:
        """Run one cycle; return the boat's state if there is a new and trustworthy one."""
        messages = self.autopilot.update(now)
        self.status = self._obstacle() or self._judge_commands(now)
        self._move_sticks(now)
        if not self.autopilot.linked:
            self._odometry.forget()
            return None
        self._streams.update(now, messages)
        return self._odometry.update(now, messages) if self._settings.odometry.enabled else None

    def wind_down(self, now: float) -> bool:
        """Stand in for `update` until this returns true: the sticks are then given back."""
        self.status = BridgeStatus(Phase.STOPPED, "the bridge is shutting down")
        done = self._override.let_go(now)  # first, in case it is the reading that has failed
        self.autopilot.update(now)
        return done

    def close(self) -> None:
        """Close the connection."""
        self.autopilot.link.close()

    def _obstacle(self) -> BridgeStatus | None:
        autopilot = self.autopilot
        if not autopilot.linked:
            return BridgeStatus(Phase.NO_LINK, autopilot.why_unlinked())
        if autopilot.refusals:
            return BridgeStatus(Phase.REFUSED, "; ".join(autopilot.refusals))
        if not autopilot.examined:
            hint = "" if autopilot.parameters else "no reply yet; if none comes, check system_id"
            return BridgeStatus(Phase.READING, hint)
        if not autopilot.armed:
            return BridgeStatus(Phase.YIELDING, "the autopilot is disarmed")
        if autopilot.mode != "MANUAL":
            return BridgeStatus(Phase.YIELDING, f"the autopilot is in {autopilot.mode}, not MANUAL")
        return None

    def _judge_commands(self, now: float) -> BridgeStatus:
        for side, command in self._commands.items():
            if now - command.time > self._settings.command_timeout:
                return BridgeStatus(Phase.NO_COMMANDS, f"the {side} thrust topic is silent")
            if not math.isfinite(command.force):
                return BridgeStatus(Phase.INVALID_COMMAND, f"the {side} thrust is {command.force}")
        if not any(command.force for command in self._commands.values()):
            return BridgeStatus(Phase.IDLE, "the thrust is zero, so the operator has the sticks")
        return BridgeStatus(Phase.DRIVING)

    def _move_sticks(self, now: float) -> None:
        mixer, phase = self.autopilot.mixer, self.status.phase
        if mixer is not None and phase is Phase.DRIVING:
            offsets = (self.curve.offset(command.force) for command in self._commands.values())
            self._override.hold(mixer.sticks(*offsets), mixer.neutral)
        elif mixer is not None and phase.applied and self._first_contact:
            # A bridge that was killed may have left its sticks in force.
            self._override.hold(mixer.neutral, mixer.neutral)
        else:
            self._override.let_go(now)
        self._first_contact &= not phase.applied
