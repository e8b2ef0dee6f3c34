"""Judges incoming odometry, and projects what is sound onto the water plane."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.limits import MAX_COORDINATE, MAX_SPEED, MAX_TURN_RATE
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.estimation.filter import Measurement
from asv_online_mpc.settings import Settings

_NORM_TOLERANCE = 0.05
_STEEPEST_TILT = math.radians(75.0)
_STIRRING = 1e-3  # m/s or rad/s at which some number of the pose must change
_MAKING_WAY = 0.05  # m/s at which the position must
_STILL_UNDER_THRUST = 2.0  # s; long enough for any boat to stir, noise-free simulators included

Problem = tuple[Mode, str]


class OdometryMonitor:
    """Passes each sound sample on once, and knows when there has been none for too long."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._newest = -math.inf  # stamp of the newest sample looked at
        self._usable = -math.inf  # stamp of the newest one passed on
        self._pose: list[float] = []
        self._speeds = (0.0, 0.0)  # m/s at the last two changes of position
        self._pushing_since = math.inf  # since when thrust has acted without changing it
        self._invalid = ""  # why the newest sample stops the boat at once
        self._doubt: Problem | None = None  # why it was passed over

    def admit(self, now: float, state: State | None, timeout: float) -> Measurement | None:
        """Return the sample's planar measurement if it is both new and sound."""
        if state is None:
            return None
        values = np.concatenate(
            [state.position, state.orientation, state.linear_velocity, state.angular_velocity]
        ).tolist()
        self._invalid = _invalid(state.time, values)
        if self._invalid or state.time <= self._newest:
            return None
        if state.time > now + timeout:
            # Not taken as the newest: one wild stamp would outdate every sample after it.
            self._doubt = (Mode.STALE_ODOMETRY, f"stamped {state.time - now:.2f} s in the future")
            return None
        self._newest = state.time
        pose, twist = values[:7], values[7:]
        frozen = self._frozen(now, pose, twist)
        if frozen:
            self._doubt = (Mode.FROZEN_ODOMETRY, frozen)
            return None

        rotation = Rotation.from_quat(pose[3:]).as_matrix()
        if rotation[2, 2] < math.cos(_STEEPEST_TILT):
            self._doubt = (Mode.INVALID_ODOMETRY, "the boat is capsized, or its z axis points down")
            return None
        east, north, _ = (rotation @ state.linear_velocity).tolist()
        turn_rate = float(rotation[2] @ state.angular_velocity)
        if math.hypot(east, north) > MAX_SPEED or abs(turn_rate) > MAX_TURN_RATE:
            self._doubt = (Mode.INVALID_ODOMETRY, "the twist is more than any boat can do")
            return None
        self._usable, self._doubt = min(state.time, now), None
        yaw = math.atan2(rotation[1, 0], rotation[0, 0])
        return Measurement(state.time, np.array([*pose[:2], yaw, east, north, turn_rate]))

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings."""
        self._settings = settings

    def clear(self) -> bool:
        """Forget the evidence against the odometry."""
        self._pushing_since = math.inf
        return False

    def note_thrust(self, now: float, thrust: Thrust | bool) -> None:
        """Take the command of a cycle. Once frozen, it stays so."""
        least = 0.05 * self._settings.thrusters.max_force
        pushing = thrust if isinstance(thrust, bool) else abs(sum(thrust)) > least
        if pushing:
            self._pushing_since = min(self._pushing_since, now)
        elif self._doubt is None:
            self._pushing_since = math.inf

    def problem(self, now: float, timeout: float) -> Problem | None:
        """Return why the boat must not be driven on this odometry, if it must not."""
        if self._invalid:
            return Mode.INVALID_ODOMETRY, self._invalid
        if now - self._usable <= timeout:
            return None
        if self._doubt is not None:
            return self._doubt
        if self._usable == -math.inf:
            return Mode.NO_ODOMETRY, "none has arrived"
        return Mode.STALE_ODOMETRY, f"the newest stamp is {now - self._usable:.2f} s old"

    def _frozen(self, now: float, pose: list[float], twist: list[float]) -> str:
        """Return why a sample cannot be live. A GPS can stick while the IMU beside it goes on."""
        before, self._pose, speed = self._pose, pose, math.hypot(*twist[:2])
        if pose[:2] != before[:2]:
            self._speeds, self._pushing_since = (self._speeds[1], speed), math.inf
        elif max(speed, *self._speeds) > _MAKING_WAY:
            return "the boat was making way, but its position stands still"
        elif pose == before and max(map(abs, twist)) > _STIRRING:
            return "the twist shows motion, but the pose stands still"
        elif now - self._pushing_since > _STILL_UNDER_THRUST:
            return "the position stands still under thrust"
        return ""


def _invalid(time: float, values: list[float]) -> str:
    if not math.isfinite(time + sum(values)):
        return "it holds a non-finite value"
    norm = math.hypot(*values[3:7])
    if abs(norm - 1.0) > _NORM_TOLERANCE:
        return f"the quaternion's norm is {norm:.3g}, not 1"
    if math.hypot(*values[:2]) > MAX_COORDINATE:
        return f"the position is beyond {MAX_COORDINATE:g} m"
    return ""
