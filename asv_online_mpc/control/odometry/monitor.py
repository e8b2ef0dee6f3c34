"""Runs the checks on each new sample, and passes the sound ones on."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from asv_online_mpc.control.odometry.consistency import VelocityCheck, YawRateCheck
from asv_online_mpc.control.odometry.frozen import FreezeDetector
from asv_online_mpc.control.odometry.projection import (
    PlanarSample,
    planar_variances,
    project,
    turn_between,
)
from asv_online_mpc.control.odometry.quality import PositionQuality
from asv_online_mpc.control.odometry.response import ResponseCheck
from asv_online_mpc.control.odometry.validation import implausible, malformed
from asv_online_mpc.control.status import Mode
from asv_online_mpc.core.state import NO_THRUST, State, Thrust
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.settings import Settings

_USUAL_PERIOD = 0.1  # s between the samples that safety.odometry_timeout is meant for
_LONGEST_PERIOD = 1.25  # s; 1 Hz with jitter
_SHORTEST_DIFFERENCE = 1e-3  # s between two headings that give a yaw rate
_RATE_SMOOTHING = 0.2  # s
_RECURRENCE = 30.0  # s within which a second unexplained disagreement is no glitch

Problem = tuple[Mode, str]


class OdometryMonitor:
    """Passes each sound sample on once, and knows when the boat must not be driven.

    Most problems end with their cause. A mistaken convention or wiring shows only while the boat
    moves, so it stands until `clear`.
    """

    def __init__(self, settings: Settings, seen: State | None = None) -> None:
        self._settings = settings
        self._seen = seen
        self._newest = -math.inf  # stamp of the newest sample looked at
        self._usable = -math.inf  # stamp of the newest one passed on
        self._gaps: deque[float] = deque(maxlen=5)
        self._period = 0.0  # their median
        self._previous: PlanarSample | None = None
        self._thrust = NO_THRUST
        self._malformed = ""  # why the newest sample stops the boat at once
        self._rejection: Problem | None = None  # why it was passed over
        self._mistake: Problem | None = None
        self._glitch: Problem | None = None
        self._glitch_ended = -math.inf
        self._freeze = FreezeDetector()
        self.quality = PositionQuality()
        self._restart_checks()

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings."""
        self._settings = self._response.settings = settings

    def restarted(self) -> OdometryMonitor:
        """Return one for a clock that has gone back, on which the last sample would seem new."""
        monitor = OdometryMonitor(self._settings, self._seen)
        # The rate is kept, or an outage just then would pass for it and stretch the timeout.
        monitor._gaps, monitor._period = self._gaps, self._period
        return monitor

    def clear(self) -> bool:
        """Forget the evidence of any mistake, and return whether one had been found."""
        found, self._mistake, self._glitch = self._mistake is not None, None, None
        self._glitch_ended = -math.inf
        self._restart_checks()
        self.quality.accept()
        return found

    def note_thrust(self, now: float, thrust: Thrust) -> None:
        """Take the command of a cycle."""
        self._thrust = thrust
        self._response.note_thrust(now, thrust)

    def admit(self, now: float, state: State | None, timeout: float) -> Measurement | None:
        """Return the sample's planar measurement if it is both new and sound."""
        if state is None or state is self._seen:
            return None
        self._malformed = malformed(state)
        if not self._malformed and state.time > now + timeout:
            # Not taken as the newest: one wild stamp would outdate every sample after it.
            ahead = state.time - now
            self._rejection = (Mode.STALE_ODOMETRY, f"stamped {ahead:.2f} s in the future")
            return None
        self._seen = state
        if self._malformed or state.time <= self._newest:
            return None
        if self._newest > -math.inf:
            self._gaps.append(state.time - self._newest)
            self._period = sorted(self._gaps)[(len(self._gaps) - 1) // 2]
        self._newest = state.time
        sample = project(state)
        self._rejection = self._reject(sample)
        if self._rejection is not None:
            return None
        self._usable = min(state.time, now)
        self.quality.take(state)
        return self._measurement(state, self._compare(sample))

    def problem(self, now: float, timeout: float) -> Problem | None:
        """Return why the boat must not be driven on this odometry, if it must not."""
        if self._malformed:
            return Mode.INVALID_ODOMETRY, self._malformed
        if self._mistake or self._glitch:
            return self._mistake or self._glitch
        if self._period <= _LONGEST_PERIOD:
            timeout += max(self._period - _USUAL_PERIOD, 0.0)
        elif len(self._gaps) > 1:
            rate = 1.0 / self._period
            return Mode.STALE_ODOMETRY, f"it comes at {rate:.2g} Hz; publish it at 1 Hz or more"
        if now - self._usable <= timeout:
            safety = self._settings.safety
            limit = safety.max_position_deviation
            if 0.0 < limit < self.quality.deviation and safety.on_poor_position == "hand_over":
                cause = f"{self.quality.text}; safety.max_position_deviation is {limit:g} m"
                return Mode.POOR_POSITION, cause
            return None
        if self._rejection is not None:
            return self._rejection
        if self._usable == -math.inf:
            return Mode.NO_ODOMETRY, "none has arrived"
        return Mode.STALE_ODOMETRY, f"the newest stamp is {now - self._usable:.2f} s old"

    def _restart_checks(self) -> None:
        self._velocity, self._yaw_rate = VelocityCheck(), YawRateCheck()
        self._response = ResponseCheck(self._settings)

    def _reject(self, sample: PlanarSample) -> Problem | None:
        if reason := implausible(sample):
            return Mode.INVALID_ODOMETRY, reason
        (left, right), thrusters = self._thrust, self._settings.thrusters
        surge = (left + right) / (2.0 * thrusters.max_force)
        turn = (right - left) / (thrusters.max_force - thrusters.min_force)
        if frozen := self._freeze.update(sample, surge, turn):
            reason, last_live = frozen
            self._usable = min(self._usable, last_live)
            return Mode.FROZEN_ODOMETRY, reason
        return None

    def _compare(self, sample: PlanarSample) -> PlanarSample:
        """Hold a sample against the one before; return it, with a yaw rate if it had none."""
        previous, self._previous = self._previous, sample
        if previous is None:
            return sample
        elapsed = sample.time - previous.time
        if elapsed > 2.0 * _LONGEST_PERIOD:
            self._glitch = None
            self._restart_checks()
            return sample
        completed = sample
        if not sample.yaw_rate and elapsed > _SHORTEST_DIFFERENCE:
            rate = turn_between(previous, sample) / elapsed
            completed = sample._replace(yaw_rate=rate)
            # The estimator filters for itself. The checks would differentiate the noise again.
            rate += (previous.yaw_rate - rate) * math.exp(-elapsed / _RATE_SMOOTHING)
            sample = self._previous = sample._replace(yaw_rate=rate)
        if self._mistake is None:
            self._velocity.update(previous, sample)
            self._yaw_rate.update(previous, sample)
            if self._yaw_rate.in_doubt:  # a reversed gyro would pass for swapped motors
                self._response = ResponseCheck(self._settings)
            self._response.update(previous, sample)
            self._judge(sample.time)
        return completed

    def _judge(self, time: float) -> None:
        disagreement = self._yaw_rate.disagreement or self._velocity.disagreement
        if disagreement is not None:
            self._glitch = (Mode.INVALID_ODOMETRY, disagreement.text)
            if disagreement.certain or time - self._glitch_ended < _RECURRENCE:
                self._mistake = (Mode.INCONSISTENT_ODOMETRY, disagreement.text)
        elif self._glitch is not None:
            self._glitch, self._glitch_ended = None, time
        elif self._response.mistake:
            self._mistake = (Mode.WRONG_RESPONSE, self._response.mistake)

    def _measurement(self, state: State, sample: PlanarSample) -> Measurement:
        time, position, yaw, velocity, yaw_rate, _, _, lean, lean_rate = sample
        values = [position.real, position.imag, yaw, velocity.real, velocity.imag, yaw_rate]
        return Measurement(time, np.array(values), planar_variances(state, yaw), lean, lean_rate)
