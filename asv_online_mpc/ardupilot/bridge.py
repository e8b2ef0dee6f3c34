"""From thrust commands to the autopilot's motors, and from its estimate to odometry."""

from __future__ import annotations

import math
from enum import Enum
from typing import Literal, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.autopilot import Autopilot
from asv_online_mpc.ardupilot.guided import GuidedPath
from asv_online_mpc.ardupilot.mixer import NO_DRIVE, Drive
from asv_online_mpc.ardupilot.odometry import Odometry, Origin
from asv_online_mpc.ardupilot.payload import Payload
from asv_online_mpc.ardupilot.sticks import StickOverride, StickWatch
from asv_online_mpc.ardupilot.streams import Streams
from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.core.state import State
from asv_online_mpc.reference.events import MissionEvent
from asv_online_mpc.settings.bridge import BridgeSettings

Side = Literal["left", "right"]

_STATUS_RATE = 10.0  # Hz of heartbeats and EKF reports: how soon we learn of a change
_GPS_RATE = 5.0  # Hz
# Every third of the autopilot's cycles, so as not to fall in step with a joystick's every second.
_STICK_RATE = 1 / 0.06  # Hz
_SILENCE = 0.5  # s
_STALL, _STALL_SHOWN = 0.3, 10.0  # s between two cycles that is one, and s for which it is told
_ENGAGED_TIMEOUT = 0.5  # s
_SHUTDOWN_TIME = 0.3  # s of asking the script to hold station; then silence does the same


class Phase(Enum):
    """What the bridge is doing. In all but the first it lets go of the boat."""

    DRIVING = "driving"
    IDLE = "idle"
    NO_COMMANDS = "no commands"
    INVALID_COMMAND = "invalid command"
    YIELDING = "yielding"
    CONTESTED = "contested"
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
            rates[mavlink.MAVLINK_MSG_ID_GPS_RAW_INT] = _GPS_RATE
            rates[mavlink.MAVLINK_MSG_ID_ATTITUDE] = settings.odometry.rate
            rates[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED] = settings.odometry.rate
        self._streams = Streams(link, rates)
        self._stick_stream = Streams(link, {mavlink.MAVLINK_MSG_ID_RC_CHANNELS: _STICK_RATE})
        self._override, self._watch = StickOverride(self.autopilot), StickWatch()
        self.guided = GuidedPath(link, settings.download_mission)
        self.payload = Payload(link)
        self._commands = dict.fromkeys(("left", "right"), _Command(-math.inf, 0.0))
        self._engaged_until = self._time = -math.inf
        self._stopping = math.inf  # when the shutdown began
        self._drive = NO_DRIVE
        self._first_contact = True
        self._stall = (-math.inf, "")  # when the latest under way ended, and its cause
        self.status = BridgeStatus(Phase.NO_LINK, self.autopilot.why_unlinked())

    @property
    def origin(self) -> Origin | None:
        """Where the odometry's 0, 0 is, once there has been odometry."""
        return self._odometry.origin

    @property
    def odometry_problem(self) -> str:
        """Why a linked autopilot yields no odometry, if that is wanted and it does not."""
        return self._odometry.problem

    @property
    def alarm(self) -> str:
        """What the operator must hear of and cannot see in the ground station; often nothing."""
        if self.status.phase in (Phase.REFUSED, Phase.CONTESTED, Phase.INVALID_COMMAND):
            return self.status.reason
        if self.status.phase is Phase.READING:  # the streams have only just been asked for
            return ""
        problem = self.odometry_problem and f"no odometry: {self.odometry_problem}"
        problem = problem or self.payload.problem(self._time)
        ended, cause = self._stall
        return problem or self.guided.ended or (cause if self._time - ended < _STALL_SHOWN else "")

    def command(self, now: float, side: Side, force: float) -> None:
        """Note the thrust wanted of one motor, in newtons."""
        gap, self._commands[side] = now - self._commands[side].time, _Command(now, force)
        if now - self._time < _STALL:
            self._note_stall(now, gap, "the controller")

    def note_event(self, now: float, event: MissionEvent) -> None:
        """Take word of what the boat has come to in its mission."""
        if event.event == "waypoint" and self._settings.download_mission:
            self.guided.script.send_reached(event.item)
        elif event.event == "command" and self.autopilot.mixer is not None:
            self.payload.give(now, event, self.autopilot.parameters)
            self.payload.update(now, ())

    def engage(self, now: float, engaged: bool) -> None:
        """Note whether the controller is driving, so that its zero thrust is a command too."""
        self._engaged_until = now + _ENGAGED_TIMEOUT if engaged else -math.inf

    def update(self, now: float) -> State | None:
        """Run one cycle; return the boat's state if there is a new and trustworthy one."""
        autopilot = self.autopilot
        if _STALL < (gap := now - self._time) < math.inf:
            self.guided.script.excuse(gap)
            self._note_stall(now, gap, "the bridge or its computer")
        messages = autopilot.update(now)
        self._watch.update(now, messages)
        self.guided.update(now, messages)
        self.payload.update(now, messages)
        self.status = self._obstacle(now) or self._judge_commands(now)
        drive = self._next_drive(now)
        self._move_sticks(now, drive)
        if autopilot.guided:
            may_pass = (Phase.IDLE, Phase.YIELDING, Phase.NO_COMMANDS)
            self.guided.send(now, drive, fault=self.status.phase not in may_pass)
        if not autopilot.linked:
            self._odometry.forget()
            return None
        self._streams.update(now, messages)
        if autopilot.stick_map is not None:
            self._stick_stream.update(now, messages)
        return self._odometry.update(now, messages) if self._settings.odometry.enabled else None

    def wind_down(self, now: float) -> bool:
        """Stand in for `update` until this returns true: the boat is then given back."""
        self.status = BridgeStatus(Phase.STOPPED, "the bridge is shutting down")
        self._stopping = min(self._stopping, now)
        done = self._override.let_go(now)  # first, in case it is the reading that has failed
        if self.guided.under_way and now - self._stopping < _SHUTDOWN_TIME:
            self.guided.send(now, None, fault=True)
            done = False
        self.guided.script.update(now, self.autopilot.update(now))
        return done

    def close(self) -> None:
        """Close the connection."""
        self.autopilot.link.close()

    def _note_stall(self, now: float, seconds: float, who: str) -> None:
        if seconds > _STALL and self.guided.under_way and self._stall[0] < now - seconds:
            self._stall = now, f"{who} stalled for {seconds:.1f} s"

    def _obstacle(self, now: float) -> BridgeStatus | None:
        autopilot = self.autopilot
        if not autopilot.linked:
            return BridgeStatus(Phase.NO_LINK, autopilot.why_unlinked())
        if autopilot.refusals:
            return BridgeStatus(Phase.REFUSED, "; ".join(autopilot.refusals))
        if not autopilot.examined:
            hint = "" if autopilot.parameters else "no reply yet; if none comes, check system_id"
            return BridgeStatus(Phase.READING, hint)
        if autopilot.guided and self.guided.script.problem:
            if now - autopilot.last_heard > _SILENCE:  # then it is not the script's fault
                return BridgeStatus(Phase.NO_LINK, autopilot.why_unlinked())
            return BridgeStatus(Phase.REFUSED, self.guided.script.problem)
        if not autopilot.armed:
            return BridgeStatus(Phase.YIELDING, "the autopilot is disarmed")
        if autopilot.guided:
            cause = self.guided.obstacle()
            return BridgeStatus(Phase.YIELDING, cause) if cause else None
        if autopilot.mode != "MANUAL":
            return BridgeStatus(Phase.YIELDING, f"the autopilot is in {autopilot.mode}, not MANUAL")
        cause = self._watch.problem(now)
        return BridgeStatus(Phase.CONTESTED, cause) if cause else None

    def _judge_commands(self, now: float) -> BridgeStatus:
        for side, command in self._commands.items():
            if now - command.time > self._settings.command_timeout:
                return BridgeStatus(Phase.NO_COMMANDS, f"the {side} thrust topic is silent")
            if not math.isfinite(command.force):
                return BridgeStatus(Phase.INVALID_COMMAND, f"the {side} thrust is {command.force}")
        if now > self._engaged_until and not any(c.force for c in self._commands.values()):
            return BridgeStatus(Phase.IDLE, "the thrust is zero, and no controller is driving")
        return BridgeStatus(Phase.DRIVING)

    def _next_drive(self, now: float) -> Drive | None:
        mixer, elapsed, self._time = self.autopilot.mixer, now - self._time, now
        if mixer is None or self.status.phase is not Phase.DRIVING:
            self._drive = NO_DRIVE
            return None
        wanted = mixer.drive(*(self.curve.offset(c.force) for c in self._commands.values()))
        self._drive = mixer.slewed(self._drive, wanted, elapsed)
        return self._drive

    def _move_sticks(self, now: float, drive: Drive | None) -> None:
        stick_map, applied, sticks = self.autopilot.stick_map, self.status.phase.applied, None
        if stick_map is not None and drive is not None:
            sticks = stick_map.sticks(drive)
            self._override.hold(sticks, stick_map.neutral)
        elif stick_map is not None and applied and self._first_contact:
            # A bridge that was killed may have left its sticks in force.
            self._override.hold(stick_map.neutral, stick_map.neutral)
        else:
            self._override.let_go(now)
        self._watch.note(now, sticks)
        self._first_contact &= not applied
