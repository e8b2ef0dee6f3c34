"""The two-layer PID baseline: pose errors give a twist, and twist errors give thrust."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.reference.fence import Fence
from asv_online_mpc.settings import Settings

_TUNED_RESPONSE = 0.4  # s of thruster lag and delay; a slower boat has every rate scaled down
# Beyond these errors the response grows as their root, so that the boat can brake in time.
_LINEAR_DISTANCE, _LINEAR_ANGLE = 0.12, 0.6  # m, rad
_NEAR, _FAR = 0.4, 1.5  # m; between them, tracking and its integrator give way to homing
_HOLDING_SHARE = 0.7  # of the tracking gains that is left for a target at rest
_TURN_RATE_LIMIT = 1.0  # rad/s
# Sway damping over mass, in 1/s. A hull that slides for longer closes errors abeam more gently.
_LEAST_SWAY_RATE, _TUNED_SWAY_RATE = 0.5, 0.85
_LEAST_STEERING = 0.25  # of full thrust, for thrusters that cannot reverse
_DERIVATIVE_TIME = 0.2  # s, of the filter on the derivative terms


class _Demand(NamedTuple):
    """What the outer layer asks of the inner."""

    speed: float  # m/s over ground, along the hull
    turn_rate: float  # rad/s
    aligned: float  # 1 when the bow points as it should, down to 0 when it is abeam of that


class Pid:
    """Line-of-sight guidance with integral action, over speed and turn-rate loops.

    Gains give accelerations and the vessel's model turns them into thrust, so they suit any
    hull. The model also feeds forward drag, the Coriolis terms, the reference's acceleration
    and sideslip in turns. It uses the filtered motion over ground, and nothing that was learned.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._settings, self._knots, self.heading = settings, horizon.knots, math.nan
        self._model = PlanarModel.of(settings.vessel, settings.thrusters)
        # The integral of the speed and the sideways error, as the velocity to add against the
        # weather. It is kept in the world frame, so that it still holds after a turn.
        self._upwind = 0j
        self._turn_integral = 0.0  # rad/s^2
        self._smoothed: tuple[float, float, float] | None = None  # a time, speed and turn rate

    def reset(self) -> None:
        """Start the integrators afresh in the next cycle."""
        self._smoothed = None

    def reconfigure(self, settings: Settings) -> None:
        """Take new gains. The integrators hold their output, so it does not jump."""
        self._settings = settings
        self._model = PlanarModel.of(settings.vessel, settings.thrusters)

    def set_fence(self, fence: Fence | None) -> None:
        """Do nothing: a PID relies on its reference to keep clear."""

    def predicted_path(self) -> ComplexArray:
        """Return nothing: a PID has no plan."""
        return np.zeros(0, dtype=complex)

    def command(self, prediction: Prediction, targets: Targets, previous: Thrust) -> Thrust:
        """Run both layers once. Their vectors are in the body frame, as forward + i left."""
        gains, thrusters, motion = self._settings.pid, self._settings.thrusters, prediction.motion
        model, pace, bow = self._model, self._pace, cmath.rect(1.0, motion.yaw)
        velocity = complex(motion.surge, motion.sway) + prediction.current / bow
        velocity += 1j * motion.yaw_rate * prediction.boat.arm
        error, wanted = complex(targets.positions[0]) / bow, complex(targets.velocities[0]) / bow
        preview = gains.preview + thrusters.time_constant
        acceleration = complex(np.interp(preview, self._knots, targets.accelerations)) / bow
        u, v, r = velocity.real, velocity.imag, motion.yaw_rate
        munk = (model.surge_mass - model.sway_mass) * u * v
        if self._smoothed is None:
            # Take over without a jolt: from the present crab angle and steering moment.
            self._upwind = -1j * v * bow
            held = model.thrust_wrench(*previous)[1] + model.hull_wrench(u, 0.0, r)[2] + munk
            self._turn_integral = held / model.yaw_inertia
        upwind = self._upwind / bow
        demand = self._outer_layer(error, wanted, acceleration, velocity, upwind)

        elapsed, speeding, swinging = self._rates(prediction.time, u, r)
        speed_error, turn_error = demand.speed - u, demand.turn_rate - r
        forward = acceleration.real + pace * gains.speed * speed_error - gains.derivative * speeding
        turning = pace * gains.turn * turn_error + self._turn_integral - gains.derivative * swinging
        force, _, moment = model.hull_wrench(demand.speed, 0.0, demand.turn_rate)
        force += model.sway_mass * v * r - self._sway_drag * upwind.real
        thrust, saturated = self._allocate(
            model.surge_mass * forward - force, model.yaw_inertia * turning - moment - munk
        )

        if not saturated:  # anti-windup
            self._turn_integral += elapsed * pace**2 * gains.turn_integral * turn_error
            along = gains.speed_integral * speed_error * model.surge_mass / self._sway_drag
            across = gains.cross_integral * error.imag
            settled = demand.aligned * (_NEAR / max(_NEAR, abs(error))) ** 2
            self._upwind += elapsed * pace**2 * settled * complex(along, across) * bow

        share = -math.expm1(-1.0 / (self._settings.controller.rate * gains.smoothing))
        left, right = (old + share * (new - old) for old, new in zip(previous, thrust, strict=True))
        if not math.isfinite(left + right):
            raise SolverError("the PID's thrust is not finite")
        low, high = thrusters.min_force, thrusters.max_force
        return Thrust(_clip(left, low, high), _clip(right, low, high))

    @property
    def _pace(self) -> float:
        thrusters = self._settings.thrusters
        return _TUNED_RESPONSE / max(_TUNED_RESPONSE, thrusters.time_constant + thrusters.delay)

    @property
    def _sway_drag(self) -> float:
        return max(self._model.sway_linear, _LEAST_SWAY_RATE * self._model.sway_mass)

    def _outer_layer(
        self,
        error: complex,
        wanted: complex,
        acceleration: complex,
        velocity: complex,
        upwind: complex,
    ) -> _Demand:
        """Return a speed, and a turn rate that points the bow the way it must go."""
        gains, distance = self._settings.pid, abs(error)
        # The tracking gains need way on and a small error: without, they circle the target.
        tracking = min(1.0, abs(wanted + upwind) / STEERAGE_SPEED)
        tracking *= min(1.0, _HOLDING_SHARE + abs(wanted) / STEERAGE_SPEED)
        tracking *= _clip((_FAR - distance) / (_FAR - _NEAR), 0.0, 1.0)
        grip = min(1.0, self._sway_drag / self._model.sway_mass / _TUNED_SWAY_RATE)
        closing = tracking * complex(gains.along * error.real, grip * gains.cross * error.imag)
        closing += (1.0 - tracking) * gains.homing * error
        closing *= self._pace / math.sqrt(1.0 + distance / _LINEAR_DISTANCE)
        damping = tracking * gains.cross_damping * (wanted - velocity).imag
        flow = wanted + closing + upwind + 1j * damping

        way = max(abs(flow), STEERAGE_SPEED)
        curving = (acceleration * flow.conjugate()).imag / way**2  # rad/s
        sideslip = math.atan(self._model.surge_mass * curving / self._sway_drag)
        astern = abs(flow) < STEERAGE_SPEED and flow.real < 0.0  # better than turning round
        turn = wrap(cmath.phase(flow) + sideslip + math.pi * astern)
        gain = self._pace * (tracking * gains.heading + (1.0 - tracking) * gains.homing_heading)
        # Near rest the direction of `flow` is mostly noise, so it steers less and less.
        steering = gain * abs(flow) / way * turn / math.sqrt(1.0 + abs(turn) / _LINEAR_ANGLE)
        aligned = max(0.0, math.cos(turn))
        speed = (wanted + closing).real * (tracking + (1.0 - tracking) * aligned)
        return _Demand(
            speed, _clip(curving + steering, -_TURN_RATE_LIMIT, _TURN_RATE_LIMIT), aligned
        )

    def _rates(self, time: float, speed: float, turn_rate: float) -> tuple[float, float, float]:
        """Return the time since the last cycle, and the filtered derivatives of the twist."""
        then, old_speed, old_turn_rate = self._smoothed or (time, speed, turn_rate)
        elapsed = time - then
        span = _DERIVATIVE_TIME + elapsed
        speeding, swinging = (speed - old_speed) / span, (turn_rate - old_turn_rate) / span
        self._smoothed = (time, old_speed + elapsed * speeding, old_turn_rate + elapsed * swinging)
        return elapsed, speeding, swinging

    def _allocate(self, force: float, moment: float) -> tuple[Thrust, bool]:
        """Return the thrust, in which steering comes before speed, and whether it falls short."""
        low, high = self._settings.thrusters.min_force, self._settings.thrusters.max_force
        # Beyond full astern on one side, steering pushes the boat ahead: allow what was asked for.
        spare = max(-low, _LEAST_STEERING * high) + max(0.0, 0.5 * force)
        widest = min(0.5 * (high - low), spare)
        difference = _clip(0.5 * moment / self._model.half_spacing, -widest, widest)
        mean = _clip(0.5 * force, min(0.0, low + abs(difference)), high - abs(difference))
        saturated = mean != 0.5 * force or abs(difference) >= min(widest, mean - low)
        return Thrust(max(low, mean - difference), max(low, mean + difference)), saturated


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
