"""The cost's weights, once `effort` has been applied to them."""

from __future__ import annotations

from typing import NamedTuple

from asv_online_mpc.control.mpc.trim import steerage
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.settings import Settings

_EFFORT_RANGE = 20.0  # factor on the cost of thrust at either end of `effort`
_FREE_SPEED = 0.2  # m/s of either that is only steering
_TURN_ABOUT = 3.0  # m^2/rad^2


def thrust_price(settings: Settings) -> float:
    """Return the factor that `effort` puts on the cost of thrust: 1 at its default."""
    return float(_EFFORT_RANGE ** (1.0 - 2.0 * settings.effort))


def slack(settings: Settings) -> float:
    """Return the factor that `effort` puts on what is let pass, to spare a start or a reversal."""
    return float(thrust_price(settings) ** 0.3)


class StageWeights(NamedTuple):
    """Q and R of (19), for each second. Thrust counts as the acceleration that it gives."""

    along_track: float
    along_velocity: float
    cross_track: float
    cross_velocity: float
    heading: float
    yaw_rate: float
    thrust: float
    thrust_rate: float
    racing: float = 0.0  # for the fourth power of a speed beyond the trim's

    @classmethod
    def of(cls, settings: Settings) -> StageWeights:
        """Take `weights.*`, with the two of the thrust scaled by `effort`."""
        w, price = settings.weights, thrust_price(settings)
        along_velocity = w.velocity * min(w.along_track / w.cross_track, 1.0)
        tracking = w.along_track, along_velocity, w.cross_track, w.velocity, w.heading, w.yaw_rate
        return cls(*map(float, (*tracking, price * w.thrust, price * w.thrust_rate)))


@kernel
def heading_weight(weights: StageWeights, speed: float, facing_away: float) -> float:
    """Return the heading's weight at a knot of the trim.

    It is small, so that the boat turns freely to hold its line. That would leave sailing stern
    first as a local minimum, so it grows to rival the position's once the boat faces away.
    """
    turn_about = _TURN_ABOUT * max(weights.along_track, weights.cross_track)
    return (weights.heading + turn_about * facing_away) * steerage(speed)


@kernel
def speed_weight(weights: StageWeights, planned: float, trim: float) -> float:
    """Return the along-track velocity's weight at a knot, given the last plan's surge there.

    Speed steers, so racing ahead or backing would close a sideways error sooner. A weight that
    grows with the square of either amounts to a quartic cost, and leaves slowing down cheap.
    """
    excess = max(planned - max(trim, 0.0), min(trim, 0.0) - planned) - _FREE_SPEED
    return weights.along_velocity + weights.racing * max(excess, 0.0) ** 2
