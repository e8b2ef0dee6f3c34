"""Listens to an autopilot, and names what is unsafe or will not work. It changes nothing."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.autopilot import Autopilot
from asv_online_mpc.ardupilot.link import Message
from asv_online_mpc.ardupilot.mixer import Mixer, outputs_of
from asv_online_mpc.ardupilot.odometry import estimate_problem
from asv_online_mpc.ardupilot.thrust_curve import load_thrust_curve
from asv_online_mpc.settings.bridge import BridgeSettings
from asv_online_mpc.settings.vessel import Thrusters

_PARAMETERS = (
    "FS_THR_ENABLE",
    "FS_GCS_ENABLE",
    "FS_ACTION",
    "RC_FS_TIMEOUT",
    "MOT_REV_DELAY",
)
_REPORTS = (mavlink.MAVLINK_MSG_ID_GPS_RAW_INT, mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT)
_STREAMS = ("LOCAL_POSITION_NED", "ATTITUDE")
_LISTENING = 3.0  # s over which the streams are counted
_ASK_PERIOD = 0.5  # s
_SLOW_STREAM = 8.0  # Hz: below a nominal 10 Hz
_STOCK_SLEW_RATE = 200.0  # per cent a second
_IGNORE_RECEIVER = 1  # a bit of RC_OPTIONS
_SAILS_HOME = (1, 3, 4)  # of FS_ACTION: RTL, and SmartRTL with either fallback


class Check(NamedTuple):
    """The result of one check."""

    level: Literal["FAIL", "WARN", "OK"]
    text: str


class Preflight:
    """Call `update` until it returns true or patience runs out, then read the `findings`."""

    def __init__(self, settings: BridgeSettings, thrusters: Thrusters) -> None:
        self._settings, self._thrusters = settings, thrusters
        self._curve = load_thrust_curve(settings.thrust_curve)
        self._autopilot = Autopilot(settings, _PARAMETERS)
        self._latest: dict[str, Message] = {}
        self._counts: Counter[str] = Counter()
        self._since, self._listened, self._asked = math.inf, 0.0, -math.inf

    def update(self, now: float) -> bool:
        """Take in what has arrived; return whether that is enough for a verdict."""
        messages = self._autopilot.update(now)
        if not self._autopilot.linked:
            self._counts, self._since = Counter(), math.inf
            return False
        self._latest.update((message.get_type(), message) for message in messages)
        if now > self._since:
            self._counts.update(message.get_type() for message in messages)
        self._since = min(self._since, now)
        self._listened = now - self._since
        if now - self._asked >= _ASK_PERIOD:
            self._asked = now
            for message_id in _REPORTS:
                self._autopilot.link.request_message(message_id)
        return self._autopilot.examined and self._listened >= _LISTENING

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
            yield Check("FAIL", f"no link: {autopilot.why_unlinked()}")
            return
        if autopilot.examined and autopilot.parameters:
            yield from self._failsafes()
        if not autopilot.examined:
            yield Check(
                "FAIL",
                "the autopilot's parameters could not be read: either the link is poor, or the "
                f"autopilot is set to ignore our system id, {self._settings.system_id}",
            )
        yield from (Check("FAIL", refusal) for refusal in autopilot.refusals)
        if autopilot.mixer is not None:
            if not autopilot.refusals:
                sender = f"system id {self._settings.system_id}"
                yield Check("OK", f"the autopilot takes sticks from {sender}")
            yield from self._motors(autopilot.mixer)
        yield from self._position()
        yield from self._streams()
        if autopilot.armed:
            yield Check("WARN", f"the boat is armed, in {autopilot.mode}: keep clear of it")

    def _failsafes(self) -> Iterator[Check]:
        value = self._autopilot.parameters.get
        expiry = value("RC_OVERRIDE_TIME", 3.0)
        if not value("FS_THR_ENABLE"):
            yield Check(
                "FAIL",
                "FS_THR_ENABLE is 0: if the companion computer dies, the boat keeps its last "
                "thrust, for ever while a ground station is connected; set it to 1",
            )
        elif int(value("RC_OPTIONS", 0)) & _IGNORE_RECEIVER:
            delay = f"{value('RC_FS_TIMEOUT', 0.5):g} s"
            yield Check("OK", f"if the companion computer dies, the motors stop after {delay}")
        elif not 0 <= expiry <= 1:
            yield Check(
                "FAIL" if expiry < 0 else "WARN",
                f"RC_OVERRIDE_TIME is {expiry:g}: if the companion computer dies while an RC "
                f"transmitter is on, the boat keeps its last thrust "
                f"{'for ever' if expiry < 0 else f'for {expiry:g} s'}; set it to 0.5",
            )
        else:
            yield Check("OK", "if the companion computer dies, the RC transmitter takes over")
        action = value("FS_ACTION", 0)
        if action in _SAILS_HOME and (value("FS_THR_ENABLE") or value("FS_GCS_ENABLE")):
            yield Check(
                "WARN",
                f"FS_ACTION is {action:g}: a failsafe sails the boat home by itself, and one can "
                "follow whenever the bridge lets go of the sticks; 2 stops the motors instead",
            )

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
        if gps is None or gps.fix_type < mavlink.GPS_FIX_TYPE_3D_FIX:
            yield Check("FAIL", "no GPS fix; wait under open sky")
        else:
            kind = "an RTK" if gps.fix_type >= mavlink.GPS_FIX_TYPE_RTK_FLOAT else "a 3D"
            yield Check("OK", f"GPS has {kind} fix, on {gps.satellites_visible} satellites")
        problem = estimate_problem(report) if report else "the autopilot reports no estimate"
        if problem:
            yield Check("FAIL", f"{problem}, so the bridge will publish no odometry")

    def _streams(self) -> Iterator[Check]:
        for name in _STREAMS:
            rate = self._counts[name] / max(self._listened, _ASK_PERIOD)
            if rate >= _SLOW_STREAM:
                yield Check("OK", f"{name} arrives at {rate:.0f} Hz")
            else:
                yield Check(
                    "WARN",
                    f"slow stream: {name} arrives at {rate:.1f} Hz, and the controller needs 10; "
                    "the bridge will ask for more, so check `ros2 topic hz odometry` once it runs",
                )
