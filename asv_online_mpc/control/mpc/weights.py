"""The cost's weights: one set for sailing, and one for holding station."""

from __future__ import annotations

from typing import NamedTuple

from asv_online_mpc.control.mpc.trim import CALM_SPEED
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

_EFFORT_RANGE = 20.0  # factor on the cost of thrust at either end of `effort`
_TURN_ABOUT = 0.5  # s^2/rad^4, of the position's weight
_STEERING_SPEED, _RACING_SPEED = 0.2, 0.5  # m/s; see `speed_weight`
_HOLDING_PRICE = 20.0  # factor on the cost of thrust for a boat that holds, and so can wait
# Of the position's weight. Without the second, motors with a dead band keep the bow swinging.
_HOLDING_HEADING, _HOLDING_YAW_RATE = 0.6, 0.3  # m^2/rad^2, m^2 s^2/rad^2


def thrust_price(settings: Settings) -> float:
    """Return the factor that `effort` puts on the cost of thrust: 1 at its default."""
    return float(_EFFORT_RANGE ** (1.0 - 2.0 * settings.effort))


class StageWeights(NamedTuple):
    """Q and R of (19), for each second."""

    along_track: float
    cross_track: float
    along_velocity: float
    cross_velocity: float
    heading: float
    yaw_rate: float
    thrust: float  # 1/N^2
    thrust_rate: float
    calm_heading: float = 0.0  # added to `heading` where no flow sets the heading
    racing: float = 0.0  # for the fourth power of a speed beyond the trim's

    @classmethod
    def sailing(cls, settings: Settings) -> StageWeights:
        """Take `weights.*`, which count thrust as the acceleration that it gives, and `effort`."""
        w, mass = settings.weights, PlanarModel.of(settings.vessel, settings.thrusters).surge_mass
        along_velocity = w.velocity * min(w.along_track / w.cross_track, 1.0)
        price = thrust_price(settings) / mass**2
        errors = w.along_track, w.cross_track, along_velocity, w.velocity, w.heading, w.yaw_rate
        racing = settings.mpc.schedule_weights * w.cross_track / _RACING_SPEED**2
        thrusts = price * w.thrust, price * w.thrust_rate
        return cls(*map(float, (*errors, *thrusts)))._replace(racing=racing)

    @classmethod
    def holding(cls, settings: Settings) -> StageWeights:
        """Return those for a target at rest, which has no track to be along or across."""
        w = cls.sailing(settings)
        if not settings.mpc.schedule_weights:
            return w
        position = w.cross_track / _HOLDING_PRICE
        return w._replace(
            along_track=position,
            cross_track=position,
            along_velocity=w.cross_velocity / _HOLDING_PRICE,
            cross_velocity=w.cross_velocity / _HOLDING_PRICE,
            yaw_rate=w.yaw_rate + _HOLDING_YAW_RATE * position,
            racing=w.racing / _HOLDING_PRICE,
            calm_heading=_HOLDING_HEADING * position,
        )


@kernel
def heading_weight(weights: StageWeights, turn: float, speed: float) -> float:
    """Return the heading's weight where the plan is `turn` from a trim of that `speed`.

    It is small, so that the boat turns freely to hold its line. That would leave sailing stern
    first as a local minimum, so it grows with the square of the speed that is pointed amiss.
    """
    position = max(weights.along_track, weights.cross_track)
    calm = weights.calm_heading / (1.0 + (speed / CALM_SPEED) ** 2) ** 2
    return weights.heading + calm + _TURN_ABOUT * position * (speed * turn) ** 2


@kernel
def speed_weight(weights: StageWeights, planned: float, trim: float) -> float:
    """Return the along-track velocity's weight at a knot, given the last plan's surge there.

    Speed steers, so racing ahead or backing would close a sideways error sooner. A weight that
    grows with the square of either amounts to a quartic cost, and leaves slowing down cheap.
    """
    excess = max(planned - max(trim, 0.0), min(trim, 0.0) - planned) - _STEERING_SPEED
    return weights.along_velocity + weights.racing * max(excess, 0.0) ** 2
