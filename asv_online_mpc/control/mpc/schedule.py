"""Gain scheduling: the weights follow what more thrust can buy in the present conditions."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED, Trim
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.settings import Settings

_STEERS_WELL = 0.33  # share of its top speed from which a hull answers its heading briskly
_CRUISE_MEMORY = 120.0  # s; slowing for a turn does not make a survey a slow one
_SLOW_PRICE, _RESTING_PRICE = 0.17, 10.5  # factors on the cost of thrust
_ARRIVED = 0.5  # m from a target at rest, within which the boat counts as resting too
_RESTING_DAMPING = 0.3  # share of the velocity's weight that is left at rest
RESTING_HEADING = 0.3  # m^2/rad^2
_ROUGH, _WANDERING = 0.16, 0.06  # m/s^2 and m/s that each double it
_TIMING_FIRST = 3.0  # how much more of the timing is given up than of the line
_ON_LINE = 0.03  # share of the along-track weights that is left on a straight line
_NEAR, _OFF = 0.45, 0.55  # m from the line, between which the whole along-track weight returns
_TURNING = 0.05  # rad/s from which a path is not straight


class WeightSchedule:
    """`weights.*` hold as they are on a curve in a calm, or with `mpc.schedule_weights` off."""

    def __init__(self, settings: Settings) -> None:
        self.weights, self._in_use = StageWeights.of(settings), settings.mpc.schedule_weights
        top_speed = Envelope(settings.vessel, settings.thrusters, 1.0).top_speed
        self._steering_speed = max(_STEERS_WELL * top_speed, STEERAGE_SPEED)
        self._cruise, self._kept = 0.0, math.exp(-1.0 / (settings.controller.rate * _CRUISE_MEMORY))

    def at(
        self, prediction: Prediction, targets: Targets, trim: Trim
    ) -> tuple[StageWeights, float]:
        """Return the weights of a cycle, and the factor on the cost-to-go that goes with them."""
        if not self._in_use:
            return self.weights, 1.0
        speed, turn_rate = _fastest(targets.velocities, trim.twists)
        # A sprint back to the path must not be remembered for longer than a cruise.
        self._cruise = min(max(speed, self._cruise * self._kept), 1.1 * self._steering_speed)
        moving = min(max(speed / STEERAGE_SPEED, abs(targets.positions[0]) / _ARRIVED), 1.0) ** 2
        # A slow boat must swing further to close the same error, and a resting one can wait.
        brisk = min(self._cruise / self._steering_speed, 1.0) ** 2
        # The thrust that goes into chasing a disturbance grows with its square, and buys ever less.
        rough = (prediction.roughness / _ROUGH) ** 2 + (prediction.wander / _WANDERING) ** 2
        price = moving * max(brisk, _SLOW_PRICE) * (1.0 + rough) + (1.0 - moving) * _RESTING_PRICE
        # On a straight line, being early or late does not take the boat off it.
        # That holds only near it, or the plan would stop and back to close a sideways error.
        aside = abs((targets.positions[0] * trim.directions[0].conjugate()).imag)
        straight = max(1.0 - turn_rate / _TURNING, 0.0) * min(
            max((_OFF - aside) / (_OFF - _NEAR), 0.0), 1.0
        )
        timing = 1.0 - moving * straight * brisk * (1.0 - _ON_LINE)
        timing /= 1.0 + _TIMING_FIRST * moving * rough
        # At rest the velocity is mostly noise, and the heading is what holds the boat.
        w, damping = self.weights, max(moving, _RESTING_DAMPING)
        tracking = (
            timing * w.along_track,
            timing * damping * w.along_velocity,
            w.cross_track,
            damping * w.cross_velocity,
            w.heading + (1.0 - moving) * RESTING_HEADING * w.along_track,
            w.yaw_rate,
        )
        scaled = StageWeights._make((*(x / price for x in tracking), w.thrust, w.thrust_rate))
        return scaled, 1.0 / price


@kernel
def _fastest(velocities: ComplexArray, twists: Array) -> tuple[float, float]:
    return np.abs(velocities).max(), np.abs(twists[:, 2]).max()
