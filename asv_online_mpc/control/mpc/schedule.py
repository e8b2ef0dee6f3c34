"""Gain scheduling, on how fast the target moves, how rough the sea is and how good the GPS."""

from __future__ import annotations

from typing import NamedTuple

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.riccati import costs_to_go
from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.settings import Settings

_ROUGH = 0.12  # m/s^2 RMS of unforeseen push at which the sea counts as half rough
_TIMING_SPEED = 0.9  # m/s at which the timing counts half
_LEAST_TIMING, _LINE_TIMING = 0.11, 0.7  # the second with a run-out, which is for an even speed
_ROUGH_PRICE = 4.0  # times the cost of thrust, which the roughest sea adds
_UNASKED = 0.55  # of the heading's weight in a calm, if it has only to steady the bow
_VAGUE, _VAGUE_PRICE = 1.0, 120.0  # the same for the position: m of deviation, and the most it adds


class Tuning(NamedTuple):
    """What a cycle minimises."""

    weights: StageWeights
    costs_to_go: Array


class GainSchedule:
    """The weights for sailing give way to those for holding as the target comes to rest.

    Gusts and waves surge the boat to and fro, and chasing that buys nothing that lasts. So the
    rougher the sea, the less the timing counts, and the more thrust costs. The timing
    also counts less at speed, where a metre is less of a delay. That leaves the speed free to steer
    a boat that crabs, and lets one at the limit of its thrust slow down and keep the line.

    A position that is known only to a metre wanders, and chasing that buys nothing either.
    """

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        boat, step = (settings.vessel, settings.thrusters), horizon.durations.item(-1)
        self._sailing, self._holding = (
            Tuning(weights, costs_to_go(*boat, weights, step))
            for weights in (StageWeights.sailing(settings), StageWeights.holding(settings))
        )
        self._in_use = settings.mpc.schedule_weights
        self._least_timing = _LINE_TIMING if settings.reference.run_out else _LEAST_TIMING
        if not settings.thrusters.reversible:  # it steers only under thrust, so must not hang back
            self._least_timing = settings.weights.cross_track / settings.weights.along_track

    def at(self, targets: Targets, prediction: Prediction) -> Tuning:
        """Return the tuning for a cycle's targets."""
        if not self._in_use:
            return self._sailing
        rough, speed = _saturating(prediction.roughness, _ROUGH), abs(targets.velocities.item(0))
        timing = max((1.0 - rough) / (1.0 + (speed / _TIMING_SPEED) ** 4), self._least_timing)
        vague = _saturating(prediction.deviation, _VAGUE)
        price = 1.0 + _ROUGH_PRICE * rough**2 + _VAGUE_PRICE * vague**2
        sailing = _scaled(self._sailing.weights, timing, price)
        if speed >= STEERAGE_SPEED:
            return Tuning(sailing, self._sailing.costs_to_go)
        share = min(max(map(abs, targets.velocities.tolist())) / STEERAGE_SPEED, 1.0) ** 2
        holding = self._holding.weights
        if targets.any_heading:
            holding = holding._replace(calm_heading=_UNASKED * holding.calm_heading)
        pairs = zip(holding, sailing, strict=True)
        low, high = self._holding.costs_to_go, self._sailing.costs_to_go
        return Tuning(
            StageWeights._make([a + share * (b - a) for a, b in pairs]),
            low + share * (high - low),
        )


def _saturating(size: float, half: float) -> float:
    """Return a share from 0 to 1, which is a half at `half`."""
    return size**2 / (size**2 + half**2)


def _scaled(w: StageWeights, timing: float, price: float) -> StageWeights:
    """Return the weights with a factor on the `timing`, and one on the `price` of thrust."""
    errors = timing * w.along_track, w.cross_track, timing * w.along_velocity, w.cross_velocity
    thrusts = price * w.thrust, price * w.thrust_rate
    return StageWeights(*errors, w.heading, w.yaw_rate, *thrusts, w.calm_heading, w.racing)
