"""What a convex QP cannot say of a propeller: that reversing it costs a pause, and wear."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.condensing import QuadraticCost
from asv_online_mpc.control.mpc.weights import StageWeights, thrust_price
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.settings import Settings

# How long the plan keeps each direction, and so steers with the other motor. On station a reversal
# is seldom granted, and a plan that counted on one to stop a turn would swing the bow to and fro.
_COMMITMENTS = 1.0, 3.0  # s, under way and on station
_PRICE = 0.016  # m^2 s of error that a reversal must save: as much as 7 cm for 3 s
_THRIFT = 0.35  # the power of the cost of thrust that this price grows with
_MEMORY = 2.5  # s for which a saving must be denied to count twice, and within which a turn counts
_STRAIGHT = 0.01  # rad/s of turn at which that price is halved
_NOTHING = 1e-3  # of full thrust


class Propellers:
    """The QP's bounds keep each one's direction, until lifting them would save a reversal's price.

    What a propeller is denied adds up for as long as it waits, so even a slight need is met in the
    end. The price is for a straight line or a station, where a reversal would only chase the
    weather and the noise. A turn of the reference needs its reversals, and gets them for next to
    nothing. Whatever makes thrust dearer makes a reversal dearer too.
    """

    def __init__(self, horizon: Horizon, settings: Settings) -> None:
        self._commitments = (2 * horizon.knots[:-1].searchsorted(_COMMITMENTS)).tolist()
        self._committed: int = self._commitments[0]  # commands
        self._share = horizon.durations.item(0) / _MEMORY
        self.low, self.high = np.empty((2, 2 * horizon.steps))  # the QP's bounds
        self._directions = [0.0, 0.0]  # 0 while it is free to go either way
        self._denied = [0.0, 0.0]  # m^2 s
        self._near = int(horizon.knots.searchsorted(_MEMORY))
        self._turning = 0.0  # rad/s, just before or after now
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        """Take new limits and a new `effort`."""
        self._limits = settings.thrusters.min_force, settings.thrusters.max_force
        self._reversible = settings.thrusters.reversible
        self._price = settings.mpc.schedule_weights * _PRICE
        usual = StageWeights.sailing(settings)
        self._usual = usual.thrust_rate / usual.cross_track / thrust_price(settings)
        self._set_bounds()

    def reset(self) -> None:
        """Leave both free to go either way."""
        self._directions, self._denied = [0.0, 0.0], [0.0, 0.0]
        self._set_bounds()

    def expect(self, turn_rates: Array, on_station: bool) -> None:
        """Take the reference's rate of turn at each knot, and whether it is at rest."""
        if self._committed != self._commitments[on_station]:
            self._committed = self._commitments[on_station]
            self._set_bounds()
        ahead = max(map(abs, turn_rates[: self._near].tolist()))
        self._turning = max(ahead, self._turning * (1.0 - self._share))

    def command(self, plan: Array, cost: QuadraticCost, weights: StageWeights) -> Thrust:
        """Return the first command of the `plan` that minimises `cost` within the bounds."""
        dearness = weights.thrust_rate / weights.cross_track / self._usual
        weight = weights.cross_track * dearness**_THRIFT
        return Thrust(self._sent(0, plan, cost, weight), self._sent(1, plan, cost, weight))

    def _sent(self, side: int, plan: Array, cost: QuadraticCost, weight: float) -> float:
        wanted, direction = plan.item(side), self._directions[side]
        if abs(wanted) > _NOTHING * self._limits[1]:
            self._denied[side] = 0.0
            if not direction:
                self._turn(side, wanted)
            return wanted
        if not (direction and self._reversible):
            return 0.0
        saving = reversal_saving(*cost, plan, side, self._committed, direction) / weight
        price = self._price / (1.0 + (self._turning / _STRAIGHT) ** 2)
        self._denied[side] += self._share * saving
        if saving + self._denied[side] > price:
            self._turn(side, -direction)
        return 0.0

    def _turn(self, side: int, direction: float) -> None:
        self._directions[side], self._denied[side] = math.copysign(1.0, direction), 0.0
        self._set_bounds()

    def _set_bounds(self) -> None:
        self.low[:], self.high[:] = self._limits
        for side, direction in enumerate(self._directions):
            if direction:
                (self.low if direction > 0.0 else self.high)[side : self._committed : 2] = 0.0


@kernel
def reversal_saving(
    H: Array, g: Array, plan: Array, side: int, committed: int, direction: float
) -> float:
    """Return m^T H^-1 m, for the multipliers m of the bounds that keep one propeller's direction.

    That is what a Newton step would save without them, were no other bound in its way.
    """
    multipliers = np.zeros(len(plan))
    for i in range(side, committed, 2):
        multipliers[i] = max(direction * (H[i] @ plan + g[i]), 0.0)
    return float(multipliers @ np.linalg.solve(H, multipliers))
