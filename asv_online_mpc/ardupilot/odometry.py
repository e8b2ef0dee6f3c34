"""The autopilot's estimate as a `State`: on our clock, in REP 103 axes and WGS84 metres."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation

from asv_online_mpc.ardupilot.accuracy import RECEIVERS, Accuracy
from asv_online_mpc.ardupilot.link import Link, Message
from asv_online_mpc.core.geodesy import Datum
from asv_online_mpc.core.state import State

METRES_PER_DEGREE = 111318.84502145034  # ArduPilot's Earth is a sphere
_CLOCK_DRIFT = 1e-3  # s/s; more than any two crystals differ
_RESTART = 1.0  # s; a longer step back is a restart, a shorter one a reordered packet
_ATTITUDE_GAP = 0.15  # s over which the gyro may carry an attitude to a position's time
_REPORT_TIMEOUT = 2.5  # s; the slowest stock stream is 1 Hz
_ORIGIN_PERIOD = 0.5  # s between requests
_VARIANCE_LIMIT = 0.8  # the default of FS_EKF_THRESH
_NEEDED = mavlink.EKF_ATTITUDE | mavlink.EKF_VELOCITY_HORIZ | mavlink.EKF_POS_HORIZ_ABS
_FORBIDDEN = mavlink.EKF_CONST_POS_MODE | mavlink.EKF_UNINITIALIZED
_GPS_GLITCHING = 1 << 15  # older dialects have no name for it


class Origin(NamedTuple):
    """Where a local frame's 0, 0 is."""

    latitude: float  # degrees
    longitude: float
    altitude: float  # m above mean sea level


def estimate_problem(report: Message) -> str:
    """Return why an EKF_STATUS_REPORT's estimate is not to be trusted, as Rover judges it."""
    if report.flags & (_NEEDED | _FORBIDDEN) != _NEEDED:
        return "the autopilot has no position estimate"
    if report.flags & _GPS_GLITCHING:
        return "the autopilot's GPS is glitching"
    variances = (report.velocity_variance, report.pos_horiz_variance, report.compass_variance)
    if sum(not variance < _VARIANCE_LIMIT for variance in variances) >= 2:
        return "the autopilot's estimate disagrees with its GPS or compass"
    return ""


class BootClock:
    """Maps the autopilot's time since boot to ours, by the quickest recent message.

    A message can only be late, so the least `arrival - boot time` is nearest the true offset.
    One that was held up on its way thus keeps its age.
    """

    def __init__(self) -> None:
        self._offset = math.inf
        self._newest = 0.0

    def restarted(self, boot_time: float) -> bool:
        """Return whether this time is from after a restart."""
        return boot_time < self._newest - _RESTART

    def observe(self, boot_time: float, arrival: float) -> None:
        """Learn from a message."""
        drift = _CLOCK_DRIFT * max(boot_time - self._newest, 0.0)
        self._offset = min(self._offset + drift, arrival - boot_time)
        self._newest = max(self._newest, boot_time)

    def local(self, boot_time: float) -> float:
        """Return our time at that moment."""
        return boot_time + self._offset


class Odometry:
    """Makes at most one `State` of each position that the autopilot sends and stands behind."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._clock, self._accuracy = BootClock(), Accuracy()
        self._latest: dict[str, Message] = {}
        self._reported = self._positioned = self._asked = self._stamp = -math.inf
        self._used: Message = None
        self._datum: Datum | None = None
        # The autopilot's first origin. It picks another when it restarts; our frame stays put.
        self.origin: Origin | None = None
        self.problem = ""  # why the latest update could give no state

    def forget(self) -> None:
        """Drop all that a restart of the autopilot would outdate."""
        self._clock, self._latest = BootClock(), {}
        self.problem = ""

    def update(self, now: float, messages: Iterable[Message]) -> State | None:
        """Take in the messages that have just arrived; return the newest state, if it is new."""
        for message in messages:
            self._take(now, message)
        if "GPS_GLOBAL_ORIGIN" not in self._latest and now - self._asked >= _ORIGIN_PERIOD:
            self._asked = now
            self._link.request_message(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        self.problem = self._find_problem(now)
        position = self._latest.get("LOCAL_POSITION_NED")
        if self.problem or position is self._used:
            return None
        self._used = position
        state = self._state(position, self._latest["ATTITUDE"], self._accuracy.deviation(now))
        if state.time <= self._stamp:
            return None
        self._stamp = state.time
        return state

    def _take(self, now: float, message: Message) -> None:
        kind = message.get_type()
        if kind in ("ATTITUDE", "LOCAL_POSITION_NED"):
            if self._clock.restarted(_boot_time(message)):
                self.forget()
            self._clock.observe(_boot_time(message), now)
            if kind in self._latest and _boot_time(message) <= _boot_time(self._latest[kind]):
                return
            if kind == "LOCAL_POSITION_NED":
                self._positioned = now
        elif kind == "EKF_STATUS_REPORT":
            self._reported = now
        elif kind in RECEIVERS:
            self._accuracy.take(now, message)
        elif kind != "GPS_GLOBAL_ORIGIN":
            return
        self._latest[kind] = message

    def _find_problem(self, now: float) -> str:
        latest = self._latest
        if "EKF_STATUS_REPORT" not in latest or now - self._reported > _REPORT_TIMEOUT:
            return "the autopilot does not report on its estimate"
        if problem := estimate_problem(latest["EKF_STATUS_REPORT"]):
            return problem
        if "GPS_GLOBAL_ORIGIN" not in latest:
            return "the autopilot has not told its origin"
        position, attitude = latest.get("LOCAL_POSITION_NED"), latest.get("ATTITUDE")
        if position is None or now - self._positioned > _REPORT_TIMEOUT:
            return "the autopilot sends no position"
        if attitude is None or _boot_time(position) - _boot_time(attitude) > _ATTITUDE_GAP:
            return "the autopilot's attitude is missing or late"
        values = [getattr(m, name) for m in (position, attitude) for name in m.get_fieldnames()]
        if not math.isfinite(sum(values)):
            return "the autopilot's estimate is not finite"
        if abs(_geodetic(self._ekf_origin(), position.x, position.y)[0]) > 90.0:
            return "the autopilot's position is not on Earth"
        return ""

    def _ekf_origin(self) -> Origin:
        message = self._latest["GPS_GLOBAL_ORIGIN"]
        return Origin(message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3)

    def _state(self, position: Message, attitude: Message, deviation: float) -> State:
        ekf_origin = self._ekf_origin()
        if self.origin is None or self._datum is None:
            self.origin, self._datum = ekf_origin, Datum(*ekf_origin[:2])
        east, north = self._datum.to_local(*_geodetic(ekf_origin, position.x, position.y))
        up = ekf_origin.altitude - self.origin.altitude - position.z

        # From north, east, down and forward, right, down to east, north, up and forward, left, up.
        angles = [math.pi / 2 - attitude.yaw, -attitude.pitch, attitude.roll]
        rates = np.array([attitude.rollspeed, -attitude.pitchspeed, -attitude.yawspeed])
        turned = Rotation.from_rotvec(rates * (_boot_time(position) - _boot_time(attitude)))
        rotation = Rotation.from_euler("ZYX", angles) * turned
        velocity = rotation.inv().apply([position.vy, position.vx, -position.vz])
        time = self._clock.local(_boot_time(position))
        variances = [deviation**2] * 2 + [0.0] * 4 if deviation else None
        return State(time, [east, north, up], rotation.as_quat(), velocity, rates, variances)


def _boot_time(message: Message) -> float:
    return float(message.time_boot_ms) / 1e3


def _geodetic(origin: Origin, north: float, east: float) -> tuple[float, float]:
    """Undo ArduPilot's projection, whose metres are up to 0.7% from those of WGS84."""
    latitude = origin.latitude + north / METRES_PER_DEGREE
    shrink = max(math.cos(math.radians((origin.latitude + latitude) / 2)), 0.01)
    return latitude, math.remainder(origin.longitude + east / METRES_PER_DEGREE / shrink, 360.0)
