"""The balance in which a boat with no sway thruster follows its targets."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.estimator import Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings.control import Weights
from asv_online_mpc.settings.vessel import Thrusters

STEERAGE_SPEED = 0.25  # m/s; below it heading matters less and less
# Slow manoeuvres may be made astern, unless it is the path itself that sets the pace.
_ASTERN_SPEED = 0.35  # m/s
_RESTING_SHARE = 0.1  # of the heading's weight that is left at rest
_TURN_ABOUT = 3.0  # m^2/rad^2
_CLOSING_TIME = 4.0  # s in which the bow is aimed to close a present error
_LEAST_SWAY_RATE = 0.1  # 1/s, for a model with no sway damping
_SLOW = 0.1  # m/s; the direction of anything slower is mostly noise


class Trim(NamedTuple):
    """The motion that the cost is centred on, at each knot and through the water."""

    positions: ComplexArray
    velocities: ComplexArray
    directions: ComplexArray  # of the path, as unit vectors
    headings: Array  # rad, on the turn nearest the plan's
    turn_rates: Array
    speeds: Array  # m/s through calm water that would steer as well; negative astern
    urgency: Array  # 0 to 1: how plainly the plan faces the wrong way
    final_twist: tuple[float, float, float]
    final_thrust: Thrust  # what would carry that twist on beyond the horizon


class Trimmer:
    """Points the bow where sway drag balances the weather and the turn.

    A cost on the reference's own heading would fight this crab angle, and buy a standing
    position error.
    """

    def __init__(self, horizon: Horizon, thrusters: Thrusters) -> None:
        self._knots = horizon.knots.astype(complex)
        self._closing = np.exp(-self._knots / _CLOSING_TIME) / _CLOSING_TIME
        self._limits = thrusters.min_force, thrusters.max_force

    def trim(
        self, prediction: Prediction, targets: Targets, wrenches: Array, headings: Array
    ) -> Trim:
        """Balance the lasting world `wrenches`; `headings` are those of the previous plan."""
        model, directions = prediction.hull.model, np.exp(1j * targets.courses)
        velocities = targets.velocities - prediction.current
        forces = wrenches[:, 0] + 1j * wrenches[:, 1]
        sway = min(abs(prediction.motion.sway), STEERAGE_SPEED)
        drag = model.sway_linear + model.sway_quadratic * sway
        drag = max(drag, _LEAST_SWAY_RATE * model.sway_mass)
        # The flow that would press on the hull as all of these do together.
        flow = velocities - forces * (1.0 / drag)
        flow += targets.positions[0] * self._closing
        speeds = np.abs(flow)
        flow += np.maximum(_SLOW - speeds, 0.0) * directions  # in a calm, the heading asked for
        inwards = (targets.accelerations * flow.conj()).imag / (speeds**2 + _SLOW**2)
        aim = flow * (1.0 + (1j * model.surge_mass / drag) * inwards) * np.exp(-1j * headings)
        turns, urgency = np.arctan2(aim.imag, aim.real), np.zeros(len(aim))
        if aim.real.min() < 0.0:
            with_path = (flow * directions.conj()).real > 0.6 * np.abs(targets.velocities)
            astern = (aim.real < 0.0) & (speeds < _ASTERN_SPEED) & ~with_path
            turns[astern] -= np.copysign(np.pi, turns[astern])
            speeds[astern] *= -1.0
            # Dead astern, neighbouring knots could choose opposite ways round and cancel out.
            away = np.abs(turns) > np.pi / 2
            side = math.copysign(1.0, np.sin(turns[away]).sum())
            turns[away] = side * (side * turns[away] % math.tau)
            urgency = _ramp(np.abs(turns) / (np.pi / 4) - 2.0) * _ramp(speeds / _SLOW - 1.0)
        headings = headings + turns
        turn_rates = (targets.accelerations * targets.velocities.conj()).imag
        turn_rates /= np.abs(targets.velocities) ** 2 + _SLOW**2

        to_body = cmath.rect(1.0, -headings[-1])
        slide = complex(velocities[-1]) * to_body
        twist = slide.real, slide.imag, float(turn_rates[-1])
        push = (complex(forces[-1]) * to_body).real
        thrust = self._thrust_for(model, twist, push, float(wrenches[-1, 2]))
        positions = targets.positions - prediction.current * self._knots
        return Trim(
            positions, velocities, directions, headings, turn_rates, speeds, urgency, twist, thrust
        )

    def _thrust_for(
        self, model: PlanarModel, twist: tuple[float, float, float], push: float, turn: float
    ) -> Thrust:
        force, _, moment = model.hull_wrench(*twist)
        left, right = model.thrusts_for(-force - push, -moment - turn)
        low, high = self._limits
        return Thrust(min(max(left, low), high), min(max(right, low), high))


def steerage(speeds: Array) -> Array:
    """Return the share of the heading's weight that applies at each trim speed."""
    return np.minimum(_RESTING_SHARE + speeds**2 * STEERAGE_SPEED**-2, 1.0)


def heading_weights(weights: Weights, trim: Trim) -> Array:
    """Return the heading's weight at each knot.

    It is small, so that the boat turns freely to hold its line. That would leave sailing stern
    first as a local minimum, so it grows to rival the position's once the boat faces away.
    """
    turn_about = _TURN_ABOUT * max(weights.along_track, weights.cross_track)
    return (weights.heading + turn_about * trim.urgency) * steerage(trim.speeds)


def _ramp(values: Array) -> Array:
    return np.minimum(np.maximum(values, 0.0), 1.0)
