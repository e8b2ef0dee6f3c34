"""What a convex QP cannot say of a propeller: its dead band, and the cost of reversing."""

from __future__ import annotations

import math
from operator import mul

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.weights import slack
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.state import Thrust
from asv_online_mpc.estimation.prediction import Prediction
from asv_online_mpc.settings import Settings

_COMMITMENT = 0.25  # s for which the plan must keep each propeller's direction
_LOOK_AHEAD = 1.2  # s of the plan over which the use of a reversal is judged
# A reversal must be worth this share of full thrust, plus the dead band, for so many seconds
# plus the pause of a restart.
_REVERSAL_SHARE, _REVERSAL_TIME = 0.02, 0.6
# Of the dead band: the planned commands at which a propeller stops and starts, and the least that
# is sent to one that runs. The gap between the first two spares it restarts.
_STOPS, _STARTS, _CLEAR = 0.5, 1.0, 1.3
_NOTHING = 1e-3  # of full thrust


class Propellers:
    """The QP's bounds keep each one's direction, until the plan has enough use for the other."""

    def __init__(self, horizon: Horizon, settings: Settings) -> None:
        self._committed = 2 * int(horizon.knots[:-1].searchsorted(_COMMITMENT))
        self._spans = np.diff(np.minimum(horizon.knots, _LOOK_AHEAD)).tolist()
        self.low, self.high = np.empty((2, 2 * horizon.steps))  # the QP's bounds
        self._directions = [0.0, 0.0]  # 0 while it is free to go either way
        self._running = [False, False]
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        """Take new limits and a new `effort`."""
        self._limits = settings.thrusters.min_force, settings.thrusters.max_force
        self._slack = slack(settings)
        self._set_bounds()

    def reset(self) -> None:
        """Note that both have stopped."""
        self._directions, self._running = [0.0, 0.0], [False, False]
        self._set_bounds()

    def command(self, plan: Array, prediction: Prediction) -> Thrust:
        """Return what to send for the first of the planned commands.

        One near the edge of the dead band is raised beyond it. One deep inside is sent as it is, or
        the estimator could never learn that the dead band is narrower than it thinks.
        """
        return Thrust(self._sent(0, plan, prediction), self._sent(1, plan, prediction))

    def _sent(self, side: int, plan: Array, prediction: Prediction) -> float:
        (low, high), dead_band = self._limits, prediction.dead_band
        wanted, direction = plan.item(side), self._directions[side]
        edge = _STOPS if self._running[side] else _STARTS
        self._running[side] = abs(wanted) > edge * dead_band + _NOTHING * high
        if self._running[side]:
            if not direction:
                self._turn(side, wanted)
            raised = math.copysign(max(abs(wanted), _CLEAR * dead_band), wanted)
            return min(max(raised, low), high)
        cost = (_REVERSAL_SHARE * high + dead_band) * (_REVERSAL_TIME + prediction.restart)
        if direction * sum(map(mul, self._spans, plan[side::2].tolist())) < -self._slack * cost:
            self._turn(side, -direction)
        return wanted if direction and abs(wanted) > _NOTHING * high else 0.0

    def _turn(self, side: int, direction: float) -> None:
        self._directions[side] = math.copysign(1.0, direction)
        self._set_bounds()

    def _set_bounds(self) -> None:
        self.low[:], self.high[:] = self._limits
        for side, direction in enumerate(self._directions):
            if direction:
                (self.low if direction > 0.0 else self.high)[side : self._committed : 2] = 0.0
