"""Gain scheduling: the weights follow what more thrust can buy in the present conditions."""

from __future__ import annotations

import math

from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED, Trim
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.compiled import kernel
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
_RACING = 0.5  # m/s beyond the trim that cost as much as being so many metres off the line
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


@kernel
def scheduled(
    schedule: tuple[float, ...],
    cruise: float,
    levels: tuple[float, float],
    miss: complex,
    velocities: ComplexArray,
    trim: Trim,
) -> tuple[StageWeights, float, float]:
    """Return a cycle's weights, the factor on the cost-to-go, and the next cycle's `cruise` speed.

    `weights.*` hold as they are on a curve in a calm, or with `mpc.schedule_weights` off. `levels`
    are the roughness and the wander; `miss` and `velocities` are the targets'.
    """
    (in_use, steering_speed, kept), w = schedule[:3], StageWeights(*schedule[3:])
    if not in_use:
        return w, 1.0, cruise
    speed = turn_rate = 0.0
    for k, velocity in enumerate(velocities):
        speed, turn_rate = max(speed, abs(velocity)), max(turn_rate, abs(trim.twists[k, 2]))
    # A sprint back to the path must not be remembered for longer than a cruise.
    cruise = min(max(speed, cruise * kept), 1.1 * steering_speed)
    moving = min(max(speed / STEERAGE_SPEED, abs(miss) / _ARRIVED), 1.0) ** 2
    # A slow boat must swing further to close the same error, and a resting one can wait.
    brisk = min(cruise / steering_speed, 1.0) ** 2
    # The thrust that goes into chasing a disturbance grows with its square, and buys ever less.
    rough = (levels[0] / _ROUGH) ** 2 + (levels[1] / _WANDERING) ** 2
    price = moving * max(brisk, _SLOW_PRICE) * (1.0 + rough) + (1.0 - moving) * _RESTING_PRICE
    # On a straight line, being early or late does not take the boat off it.
    # That holds only near it, or the plan would stop and back to close a sideways error.
    aside = abs((miss * trim.directions[0].conjugate()).imag)
    near = min(max((_OFF - aside) / (_OFF - _NEAR), 0.0), 1.0)
    straight = max(1.0 - turn_rate / _TURNING, 0.0) * near
    timing = 1.0 - moving * straight * brisk * (1.0 - _ON_LINE)
    timing /= 1.0 + _TIMING_FIRST * moving * rough
    # At rest the velocity is mostly noise, and the heading is what holds the boat.
    damping = max(moving, _RESTING_DAMPING)
    weights = StageWeights(
        timing * w.along_track / price,
        timing * damping * w.along_velocity / price,
        w.cross_track / price,
        damping * w.cross_velocity / price,
        (w.heading + (1.0 - moving) * RESTING_HEADING * w.along_track) / price,
        w.yaw_rate / price,
        w.thrust,
        w.thrust_rate,
        w.cross_track / price / _RACING**2,
    )
    return weights, 1.0 / price, cruise
