"""Listens to an autopilot, and names what is unsafe or will not work. It changes nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.autopilot import Autopilot
from asv_online_mpc.ardupilot.failsafes import (
    FAILSAFE_PARAMETERS,
    Check,
    guided_failsafes,
    manual_failsafes,
)
from asv_online_mpc.ardupilot.link import Message
from asv_online_mpc.ardupilot.mixer import Mixer, outputs_of
from asv_online_mpc.ardupilot.odometry import estimate_problem
from asv_online_mpc.ardupilot.script import HOW_TO_INSTALL, SCRIPT, UPGRADE, Request, Script
from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.vessel import Thrusters

_PARAMETERS = (*FAILSAFE_PARAMETERS, "MOT_REV_DELAY")
_REPORTS = {
    "GPS_RAW_INT": mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    "EKF_STATUS_REPORT": mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT,
    "AUTOPILOT_VERSION": mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION,
}
_ENDPOINT = (
    '. BlueOS has "GCS Server Link" switched off as sold: turn on Pirate Mode, and enable it '
    "under MAVLink Endpoints"
)
_STREAMS = ("LOCAL_POSITION_NED", "ATTITUDE")
_LISTENING = 3.0  # s over which the streams are timed
_ASK_PERIOD = 0.2  # s
_SLOW_STREAM = 125  # ms between messages: longer than at a nominal 10 Hz
_STOCK_SLEW_RATE = 200.0  # per cent a second


class Preflight:
    """Call `update` until it returns true or patience runs out, then read the `findings`."""

    def __init__(self, settings: BridgeSettings, thrusters: Thrusters) -> None:
        self._settings, self._thrusters = settings, thrusters
        self._curve = load_thrust_curve(settings.thrust_curve)
        self._autopilot = Autopilot(settings, _PARAMETERS)
        self._script = Script(self._autopilot.link)
        self._script_problem: str | None = None  # None until it answers
        self._script_version = 0.0
        self._latest: dict[str, Message] = {}
        self._gaps = dict.fromkeys(_STREAMS, math.inf)  # ms; the shortest, which loss cannot change
        self._since, self._asked = math.inf, -math.inf

    def update(self, now: float) -> bool:
        """Take in what has arrived; return whether that is enough for a verdict."""
        autopilot = self._autopilot
        messages = autopilot.update(now)
        if not autopilot.linked:
            self._since = math.inf
            return False
        for message in messages:
            kind = message.get_type()
            if kind in _STREAMS and kind in self._latest:
                gap = message.time_boot_ms - self._latest[kind].time_boot_ms
                self._gaps[kind] = min(self._gaps[kind], gap if gap > 0 else math.inf)
            self._latest[kind] = message
        self._script.update(now, messages)
        if self._script.status is not None:
            self._script_problem = self._script.problem
            self._script_version = self._script.status.version
        self._since = min(self._since, now)
        unanswered = [number for name, number in _REPORTS.items() if name not in self._latest]
        probe = autopilot.guided and self._script_problem is None
        if now - self._asked >= _ASK_PERIOD:
            self._asked = now
            for message_id in unanswered:
                autopilot.link.request_message(message_id)
            if probe:
                self._script.send(Request.PROBE)
        answered = bool(autopilot.refusals) or not (unanswered or probe)
        return autopilot.examined and answered and now - self._since >= _LISTENING

    def close(self) -> None:
        """Close the connection."""
        self._autopilot.link.close()

    def findings(self) -> list[Check]:
        """Return the result of every check that could be made, the worst first."""
        order = ("FAIL", "WARN", "OK")
        return sorted(self._check(), key=lambda finding: order.index(finding.level))

    def _check(self) -> Iterator[Check]:
        yield from (Check("WARN", notice) for notice in self._curve.notices)
        autopilot = self._autopilot
        if not autopilot.linked:
            to_server = self._settings.connection.strip().startswith("udpout:")
            yield Check("FAIL", f"no link: {autopilot.why_unlinked()}{_ENDPOINT * to_server}")
            return
        if autopilot.examined and not autopilot.unread:
            yield from self._command_path()
        if not autopilot.examined and autopilot.parameters:
            names = ", ".join(autopilot.unread[:3])
            yield Check("FAIL", f"no reply about {names}: the link is poor; try a longer --timeout")
        elif not autopilot.examined:
            yield Check(
                "FAIL",
                "the autopilot's parameters could not be read: either the link is poor, or the "
                f"autopilot is set to ignore our system id, {self._settings.system_id}",
            )
        yield from (Check("FAIL", refusal) for refusal in autopilot.refusals)
        if autopilot.mixer is not None:
            if not autopilot.refusals:
                sender = f"system id {self._settings.system_id}"
                yield Check("OK", f"the autopilot takes commands from {sender}")
            yield from self._motors(autopilot.mixer)
        yield from self._position()
        yield from self._streams()
        if autopilot.armed:
            yield Check("WARN", f"the boat is armed, in {autopilot.mode}: keep clear of it")

    def _command_path(self) -> Iterator[Check]:
        autopilot = self._autopilot
        if not autopilot.guided:
            report = self._latest.get("AUTOPILOT_VERSION")
            release = divmod(report.flight_sw_version >> 16, 256) if report else None
            yield from manual_failsafes(autopilot.parameters, release)
            if self._settings.command_path == "auto":
                missing = f"{SCRIPT.name} is not loaded, so commands go as sticks in MANUAL"
                yield Check("WARN", f"{missing}. The script is safer: {HOW_TO_INSTALL}")
            return
        yield from guided_failsafes(autopilot.parameters)
        if self._script_problem == "":
            holds = "the boat holds station if the companion computer dies"
            version = self._script_version
            yield Check("OK", f"{SCRIPT.name} version {version:g} is running, so {holds}")
            if version == 1:
                yield Check("WARN", f"{UPGRADE}: {HOW_TO_INSTALL}")
        elif not autopilot.refusals:
            yield Check("FAIL", self._script_problem or self._script.problem)

    def _motors(self, mixer: Mixer) -> Iterator[Check]:
        parameters, thrusters = self._autopilot.parameters, self._thrusters
        left, right = (
            " and ".join(f"SERVO{n}" for n in outputs_of(parameters, side))
            for side in ("left", "right")
        )
        yield Check("OK", f"left is {left}, right is {right}; only the bench check can confirm it")
        astern, ahead = map(self._curve.force, mixer.reach)
        reach = f"each motor gives {astern:.1f} to {ahead:.1f} N"
        if astern > thrusters.min_force or ahead < thrusters.max_force:
            planned = f"{thrusters.min_force:g} to {thrusters.max_force:g} N"
            yield Check(
                "WARN",
                f"{reach}, but the controller plans with {planned}; change thrusters.min_force "
                "and thrusters.max_force",
            )
        else:
            yield Check("OK", reach)
        if 0 < (slew := parameters["MOT_SLEWRATE"]) < _STOCK_SLEW_RATE:
            yield Check(
                "WARN",
                f"MOT_SLEWRATE is {slew:g}: full throttle takes {100 / slew:.1f} s, a lag that "
                f"the controller does not expect; set it to {_STOCK_SLEW_RATE:g} or to 0",
            )
        if (pause := parameters.get("MOT_REV_DELAY", 0)) > 0:
            yield Check(
                "WARN", f"MOT_REV_DELAY stops a motor for {pause:g} s as it reverses; set it to 0"
            )

    def _position(self) -> Iterator[Check]:
        gps, report = self._latest.get("GPS_RAW_INT"), self._latest.get("EKF_STATUS_REPORT")
        if gps is None:
            yield Check("FAIL", "the autopilot does not report on its GPS")
        elif gps.fix_type < mavlink.GPS_FIX_TYPE_3D_FIX:
            yield Check("FAIL", "no GPS fix; wait under open sky")
        else:
            kind = "an RTK" if gps.fix_type >= mavlink.GPS_FIX_TYPE_RTK_FLOAT else "a 3D"
            yield Check("OK", f"GPS has {kind} fix, on {gps.satellites_visible} satellites")
        problem = estimate_problem(report) if report else "the autopilot reports no estimate"
        if problem:
            yield Check("FAIL", f"{problem}, so the bridge will publish no odometry")

    def _streams(self) -> Iterator[Check]:
        for name, gap in self._gaps.items():
            if gap <= _SLOW_STREAM:
                yield Check("OK", f"{name} arrives often enough")
            else:
                yield Check(
                    "WARN",
                    f"slow stream: {name} arrives at under 10 Hz; the bridge will ask for more, "
                    "so check `ros2 topic hz odometry` once it runs",
                )
