"""The two-layer PID baseline: pose errors give a twist, and twist errors give thrust."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.arrays import ComplexArray
from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.law import SolverError
from asv_online_mpc.control.trim import STEERAGE_SPEED
from asv_online_mpc.learning.estimator import Outlook
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.settings import Settings
from asv_online_mpc.state import Thrust

_TUNED_RESPONSE = 0.2  # s of thruster lag and delay; a slower boat has every rate scaled down
_FASTEST_CLOSING = 0.5  # m/s
_FASTEST_TURN = 1.0  # rad/s
_INTEGRATED_ERROR = 0.3  # m; beyond it the boat is on its way back, not held off by the weather
_LEAST_SWAY_RATE = 0.5  # 1/s, for a model with little sway damping


class Pid:
    """Line-of-sight guidance with integral action, over speed and turn-rate loops.

    Gains give accelerations and the vessel's model turns them into thrust, so they suit any
    hull. The model also feeds forward drag, the reference's acceleration and sideslip in turns.
    It uses the filtered motion over ground, and nothing that an estimator has learned.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        self._settings, self._knots = settings, horizon.knots
        self._model = PlanarModel.of(settings.vessel, settings.thrusters)
        # The integral of the speed and the sideways error, as the velocity to add against the
        # weather. It is kept in the world frame, so that it still holds after a turn.
        self._upwind = 0j
        self._turn_integral = 0.0  # rad/s^2
        self._smoothed: tuple[float, float, float] | None = None  # a time, speed and turn rate

    def reset(self) -> None:
        """Empty the integrators."""
        self._upwind, self._turn_integral, self._smoothed = 0j, 0.0, None

    def reconfigure(self, settings: Settings) -> None:
        """Take new gains. The integrators hold their output, so it does not jump."""
        self._settings = settings
        self._model = PlanarModel.of(settings.vessel, settings.thrusters)

    def predicted_path(self) -> ComplexArray:
        """Return nothing: a PID has no plan."""
        return np.zeros(0, dtype=complex)

    def command(self, outlook: Outlook, targets: Targets, previous: Thrust) -> Thrust:
        """Run both layers once."""
        gains, model, motion = self._settings.pid, self._model, outlook.motion
        thrusters = self._settings.thrusters
        pace = _TUNED_RESPONSE / max(_TUNED_RESPONSE, thrusters.time_constant + thrusters.delay)
        sway_drag = max(model.sway_linear, _LEAST_SWAY_RATE * model.sway_mass)

        # Vectors from here on are in the body frame, as forward + i left.
        bow = cmath.rect(1.0, motion.yaw)
        velocity = complex(motion.surge, motion.sway) + outlook.current / bow
        error, upwind = complex(targets.positions[0]) / bow, self._upwind / bow
        wanted = complex(targets.velocities[0]) / bow
        preview = gains.preview + thrusters.time_constant
        acceleration = complex(np.interp(preview, self._knots, targets.accelerations)) / bow

        # The outer layer: a speed, and a turn rate that points the bow along `flow`.
        closing = pace * complex(gains.along * error.real, gains.cross * error.imag)
        closing /= max(1.0, abs(closing) / _FASTEST_CLOSING)
        speed = (wanted + closing).real
        flow = wanted + closing + upwind + 1j * gains.cross_damping * (wanted - velocity).imag
        turn_rate, aligned = self._steer(flow, acceleration, sway_drag, pace)

        # The inner layer.
        elapsed, speeding, swinging = self._rates(outlook.time, velocity.real, motion.yaw_rate)
        speed_error, turn_error = speed - velocity.real, turn_rate - motion.yaw_rate
        forward = acceleration.real + pace * gains.speed * speed_error - gains.derivative * speeding
        turning = pace * gains.turn * turn_error + self._turn_integral - gains.derivative * swinging
        sideslip = -model.surge_mass * speed * turn_rate / sway_drag
        hull_force, _, hull_moment = model.hull_wrench(speed, 0.0 * sideslip, turn_rate)
        force = model.surge_mass * forward - hull_force + sway_drag * upwind.real
        thrust, saturated = self._allocate(force, model.yaw_inertia * turning - hull_moment)

        if not saturated:  # anti-windup
            self._turn_integral += elapsed * pace**2 * gains.turn_integral * turn_error
            along = gains.speed_integral * speed_error * model.surge_mass / sway_drag
            across = gains.cross_integral * error.imag
            near = _INTEGRATED_ERROR**2 / max(_INTEGRATED_ERROR, abs(error)) ** 2
            self._upwind += elapsed * pace**2 * near * aligned * complex(along, across) * bow

        share = -math.expm1(-1.0 / (self._settings.controller.rate * gains.smoothing))
        left, right = (old + share * (new - old) for old, new in zip(previous, thrust, strict=True))
        if not math.isfinite(left + right):
            raise SolverError("the PID's thrust is not finite")
        low, high = thrusters.min_force, thrusters.max_force
        return Thrust(_clip(left, low, high), _clip(right, low, high))

    def _steer(
        self, flow: complex, acceleration: complex, sway_drag: float, pace: float
    ) -> tuple[float, float]:
        """Return the turn rate wanted, and how nearly the bow points as it should, from 0 to 1."""
        way = max(abs(flow), STEERAGE_SPEED)
        curving = (acceleration * flow.conjugate()).imag / way**2  # rad/s
        turn = cmath.phase(flow) + math.atan(self._model.surge_mass * curving / sway_drag)
        if abs(flow) < STEERAGE_SPEED and flow.real < 0.0:
            turn += math.pi  # so near, going astern is better than turning round
        turn = wrap(turn)
        # Near rest the direction of `flow` is mostly noise, so it steers less and less.
        turn_rate = curving + pace * self._settings.pid.heading * turn * abs(flow) / way
        return _clip(turn_rate, -_FASTEST_TURN, _FASTEST_TURN), max(0.0, math.cos(turn))

    def _rates(self, time: float, speed: float, turn_rate: float) -> tuple[float, float, float]:
        """Return the time since the last cycle, and the filtered derivatives of the twist."""
        then, old_speed, old_turn_rate = self._smoothed or (time, speed, turn_rate)
        elapsed = time - then
        span = _TUNED_RESPONSE + elapsed
        speeding, swinging = (speed - old_speed) / span, (turn_rate - old_turn_rate) / span
        self._smoothed = (time, old_speed + elapsed * speeding, old_turn_rate + elapsed * swinging)
        return elapsed, speeding, swinging

    def _allocate(self, force: float, moment: float) -> tuple[Thrust, bool]:
        """Return the thrust, in which steering comes before speed, and whether it falls short."""
        low, high = self._settings.thrusters.min_force, self._settings.thrusters.max_force
        widest = 0.5 * (high - low)
        difference = _clip(0.5 * moment / self._model.half_spacing, -widest, widest)
        mean = _clip(0.5 * force, low + abs(difference), high - abs(difference))
        saturated = mean != 0.5 * force or abs(difference) == widest
        return Thrust(mean - difference, mean + difference), saturated


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
