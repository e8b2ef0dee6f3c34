"""Gain scheduling: the weights follow what more thrust can buy in the present conditions."""

from __future__ import annotations

import math
from typing import NamedTuple

from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED, Trim
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.envelope import Envelope
from asv_online_mpc.settings import Settings

_STEERS_WELL = 0.33  # share of its top speed from which a hull answers its heading briskly
_CRUISE_MEMORY = 120.0  # s; slowing for a turn does not make a survey a slow one
_SLOW_PRICE, _RESTING_PRICE = 0.17, 14.0  # factors on the cost of thrust
_ARRIVED = 0.5  # m from a target at rest, within which the boat counts as resting too
_RESTING_DAMPING = 0.3  # share of the velocity's weight that is left at rest
RESTING_HEADING = 0.3  # m^2/rad^2
_RESTING_YAW_RATE = 0.5  # m^2 s^2/rad^2, or motors with a dead band keep the bow swinging
_ROUGH, _WANDERING = 0.2, 0.06  # m/s^2 and m/s that each double it
_TIMING_FIRST = 3.0  # how much more of the timing is given up than of the line
_ON_LINE = 0.03  # share of the along-track weights that is left on a straight line
_DAWDLING = 0.45  # m/s by which a plan is off the pace, on the whole, when all of them are back
_RACING = 0.5  # m/s of excess speed at which that has the weight of the cross-track error
_TURNING = 0.05  # rad/s from which a path is not straight


def schedule_of(settings: Settings) -> tuple[float, ...]:
    """Return what `scheduled` needs of the settings."""
    top_speed = Envelope(settings.vessel, settings.thrusters, 1.0).top_speed
    return (
        float(settings.mpc.schedule_weights),
        max(_STEERS_WELL * top_speed, STEERAGE_SPEED),
        math.exp(-1.0 / (settings.controller.rate * _CRUISE_MEMORY)),
        *StageWeights.of(settings),
    )


class Circumstances(NamedTuple):
    """What the weights depend on, besides the targets and the trim."""

    roughness: float  # m/s^2, as in `Prediction`
    wander: float  # m/s, the same
    gain: float  # of both thrusters, as learned; a lighter boat has more
    pace_error: float  # m/s: the last plan's mean surge less the trim's
    cruise: float  # m/s: the fastest of the recent targets


@kernel
def scheduled(
    schedule: tuple[float, ...],
    now: Circumstances,
    miss: complex,
    velocities: ComplexArray,
    trim: Trim,
) -> tuple[StageWeights, float, float]:
    """Return a cycle's weights, the factor on the cost-to-go, and the next cycle's `cruise`.

    `weights.*` hold as they are on a curve in a calm, or with `mpc.schedule_weights` off. `miss`
    and `velocities` are the targets'.
    """
    (in_use, steering_speed, kept), w = schedule[:3], StageWeights(*schedule[3:])
    if not in_use:
        return w, 1.0, now.cruise
    speed = turn_rate = 0.0
    for k, velocity in enumerate(velocities):
        speed, turn_rate = max(speed, abs(velocity)), max(turn_rate, abs(trim.twists[k, 2]))
    # A sprint back to the path must not be remembered for longer than a cruise.
    cruise = min(max(speed, now.cruise * kept), 1.1 * steering_speed)
    moving = min(max(speed / STEERAGE_SPEED, abs(miss) / _ARRIVED), 1.0) ** 2
    # A slow boat must swing further to close the same error, and a resting one can wait.
    brisk = min(cruise / steering_speed, 1.0) ** 2
    # The thrust that goes into chasing a disturbance grows with its square, and buys ever less.
    rough = (now.roughness / _ROUGH) ** 2 + (now.wander / _WANDERING) ** 2
    price = moving * max(brisk, _SLOW_PRICE) * (1.0 + rough) + (1.0 - moving) * _RESTING_PRICE
    price *= now.gain**2  # thrust counts as the acceleration that it gives
    # On a straight line, being early or late does not take the boat off it.
    straight = max(1.0 - turn_rate / _TURNING, 0.0)
    timing = 1.0 - moving * straight * brisk * (1.0 - _ON_LINE)
    timing /= 1.0 + _TIMING_FIRST * moving * rough
    timing += (1.0 - timing) * min((now.pace_error / _DAWDLING) ** 4, 1.0)
    # At rest the velocity is mostly noise, and the heading is what holds the boat.
    damping = max(moving, _RESTING_DAMPING)
    weights = StageWeights(
        timing * w.along_track / price,
        timing * damping * w.along_velocity / price,
        w.cross_track / price,
        damping * w.cross_velocity / price,
        (w.heading + (1.0 - moving) * RESTING_HEADING * w.along_track) / price,
        (w.yaw_rate + (1.0 - moving) * _RESTING_YAW_RATE * w.along_track) / price,
        w.thrust,
        w.thrust_rate,
        w.cross_track / price / _RACING**2,
    )
    return weights, 1.0 / price, cruise
