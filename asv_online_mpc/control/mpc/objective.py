"""What a cycle's cost is made of: the trim, the scheduled weights and the cost-to-go."""

from __future__ import annotations

import math
from typing import NamedTuple

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.cost import quadratic_form
from asv_online_mpc.control.mpc.linearization_path import LinearizationPath
from asv_online_mpc.control.mpc.riccati import cost_to_go_at, costs_to_go
from asv_online_mpc.control.mpc.schedule import Circumstances, schedule_of, scheduled
from asv_online_mpc.control.mpc.trim import Trim, trim_for
from asv_online_mpc.control.mpc.weights import StageWeights
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation.prediction import Forecast, Prediction
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

# Plain tuples, because numba takes longer to recognise a named one.
_Tuning = tuple[Array, Array, tuple[float, ...], Array, tuple[float, float]]
_Situation = tuple[
    tuple[ComplexArray, ComplexArray, ComplexArray, Array],
    tuple[Array, ComplexArray],
    tuple[complex, float],
    tuple[float, float],
    float,
]


class QuadraticCost(NamedTuple):
    """U^T H U + 2 g^T U in the stacked commands U."""

    hessian: Array
    gradient: Array
    heading: float  # of the trim, now
    need: float  # N that the harder working thruster must give in the long run


class Objective:
    """The cost (19) of each cycle."""

    def __init__(self, settings: Settings, horizon: Horizon) -> None:
        vessel, thrusters = settings.vessel, settings.thrusters
        self.weights, self._cruise = StageWeights.of(settings), 0.0
        self._mass = PlanarModel.of(vessel, thrusters).surge_mass
        self._tuning: _Tuning = (
            horizon.knots,
            horizon.durations,
            schedule_of(settings),
            costs_to_go(vessel, thrusters, self.weights, float(horizon.durations[-1])),
            (float(thrusters.min_force), float(thrusters.max_force)),
        )

    def terms(
        self,
        prediction: Prediction,
        targets: Targets,
        forecast: Forecast,
        plan: tuple[Array, Array],
    ) -> tuple[Trim, StageWeights, Array]:
        """Return the trim, the weights and the cost-to-go, given a plan's headings and surges."""
        situation = self._situation(prediction, targets, forecast)
        trim, weights, cost_to_go, self._cruise = _terms(
            self._tuning, prediction.model[:], situation, *plan
        )
        return trim, weights, cost_to_go

    def condensed(
        self,
        prediction: Prediction,
        targets: Targets,
        forecast: Forecast,
        plan: tuple[tuple[Array, Array], LinearizationPath, ComplexArray],
        previous: tuple[float, float],
    ) -> QuadraticCost:
        """Return the same as one quadratic form, for commands that follow `previous`.

        `plan` holds the dynamics, their path, and its frame's origins in the world.
        """
        (dynamics, path, origins), motion = plan, prediction.motion
        hessian, gradient, heading, need, self._cruise = _condensed(
            self._tuning,
            prediction.model[:],
            self._situation(prediction, targets, forecast),
            (dynamics, *path, origins),
            complex(motion.east, motion.north),
            previous,
            self._mass,
        )
        return QuadraticCost(hessian, gradient, heading, need)

    def _situation(self, now: Prediction, targets: Targets, forecast: Forecast) -> _Situation:
        weather, levels = (forecast.lasting, forecast.currents), (now.roughness, now.wander)
        return targets[:], weather, (now.arm, now.motion.sway), levels, self._cruise


@kernel
def _terms(
    tuning: _Tuning, model: tuple[float, ...], situation: _Situation, headings: Array, surges: Array
) -> tuple[Trim, StageWeights, Array, float]:
    knots, durations, schedule, costs, limits = tuning
    targets, weather, boat, levels, cruise = situation
    hull = PlanarModel(*model)
    trim = trim_for(hull, targets, weather, (knots, headings), boat, limits)
    pace_error = 0.0
    for k, duration in enumerate(durations):
        pace_error += (surges[k] - trim.twists[k + 1, 0]) * duration / knots[-1]
    now = Circumstances(*levels, math.sqrt(hull.left_gain * hull.right_gain), pace_error, cruise)
    weights, share, cruise = scheduled(schedule, now, targets[0][0], targets[1], trim)
    return trim, weights, share * cost_to_go_at(costs, trim.speeds[-1]), cruise


@kernel
def _condensed(
    tuning: _Tuning,
    model: tuple[float, ...],
    situation: _Situation,
    plan: tuple[tuple[Array, Array], ComplexArray, Array, Array, ComplexArray],
    boat: complex,
    previous: tuple[float, float],
    mass: float,
) -> tuple[Array, Array, float, float, float]:
    dynamics, positions, headings, twists, origins = plan
    trim, weights, cost_to_go, cruise = _terms(tuning, model, situation, headings, twists[:, 0])
    (targets, _, (arm, _), _, _), durations = situation, tuning[1]
    path = origins - boat + positions - targets[0], headings, twists
    hessian, gradient = quadratic_form(
        dynamics, path, arm, trim, weights, durations, cost_to_go, previous, mass
    )
    need = max(abs(trim.thrusts[-1, 0]), abs(trim.thrusts[-1, 1]))
    return hessian, gradient, trim.headings[0], need, cruise
