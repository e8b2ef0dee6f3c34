"""What a convex QP cannot say of a propeller: that reversing it costs a pause, and wear."""

from __future__ import annotations

import math
from operator import mul

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.settings import Settings

_COMMITMENT = 0.25  # s for which the plan must keep each propeller's direction
_LOOK_AHEAD = 1.2  # s of the plan over which the use of a reversal is judged
_NOTHING = 1e-3  # of full thrust


class Propellers:
    """The QP's bounds keep each one's direction, until there is enough use for the other.

    This is sum-up rounding. The impulse that the plan wants the other way adds up for as long as a
    propeller waits, so even a slight need is met in the end.
    """

    def __init__(self, horizon: Horizon, settings: Settings) -> None:
        self._committed = 2 * int(horizon.knots[:-1].searchsorted(_COMMITMENT))
        self._spans = np.diff(np.minimum(horizon.knots, _LOOK_AHEAD)).tolist()
        self._share = horizon.durations.item(0) / _LOOK_AHEAD
        self.low, self.high = np.empty((2, 2 * horizon.steps))  # the QP's bounds
        self._directions = [0.0, 0.0]  # 0 while it is free to go either way
        self._denied = [0.0, 0.0]  # N s
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        """Take new limits."""
        self._limits = settings.thrusters.min_force, settings.thrusters.max_force
        self._set_bounds()

    def reset(self) -> None:
        """Note that both have stopped."""
        self._directions, self._denied = [0.0, 0.0], [0.0, 0.0]
        self._set_bounds()

    def command(self, plan: Array, price: float) -> Thrust:
        """Return the first of the planned commands. A reversal must be worth `price` N s."""
        return Thrust(self._sent(0, plan, price), self._sent(1, plan, price))

    def _sent(self, side: int, plan: Array, price: float) -> float:
        wanted, direction = plan.item(side), self._directions[side]
        if abs(wanted) > _NOTHING * self._limits[1]:
            self._denied[side] = 0.0
            if not direction:
                self._turn(side, wanted)
            return wanted
        use = -direction * sum(map(mul, self._spans, plan[side::2].tolist()))
        self._denied[side] = max(self._denied[side] + self._share * use, 0.0)
        if use + self._denied[side] > price:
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
