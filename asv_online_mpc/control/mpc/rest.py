"""When a boat that holds station may leave its motors off."""

from __future__ import annotations

import math

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.condensing import QuadraticCost
from asv_online_mpc.control.mpc.weights import StageWeights, thrust_price
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.model.se2 import wrap
from asv_online_mpc.settings import Settings

_STOPPING, _STARTING = 0.055, 0.065  # m
_THRIFT = 0.3  # the power of the cost of thrust that those grow with
_HEADING_LEVER = 0.5  # m that a radian of heading counts for
_SMOOTHING = 0.7  # s, so that noise neither starts nor stops the motors


class Rest:
    """Event-triggered control: the motors run only while the plan beats drifting by enough.

    What the plan saves of the cost is taken as a distance: the error of position that would cost as
    much over the horizon. The need for thrust is the geometric mean of that and the present error.
    So an error that no thrust can mend starts nothing, nor does a drift that is only predicted.
    """

    def __init__(self, horizon: Horizon, settings: Settings) -> None:
        self._share = -math.expm1(-horizon.durations.item(0) / _SMOOTHING)
        self._span = horizon.knots.item(-1)
        self.reconfigure(settings)
        self.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take new weights and a new `effort`."""
        self._unit = StageWeights.holding(settings).cross_track * self._span
        self._scale = thrust_price(settings) ** _THRIFT

    def reset(self) -> None:
        """Note that the motors are off."""
        self._resting, self._saving, self._miss = True, 0.0, 0.0

    def allowed(
        self, cost: QuadraticCost, plan: Array, targets: Targets, yaw: float, balance: float
    ) -> bool:
        """Return whether to leave the motors off in place of `plan`."""
        if not targets.at_rest:
            self._resting, self._saving, self._miss = False, _STARTING, _STARTING
            return False
        turn = min(abs(wrap(aim - yaw)) for aim in (balance, targets.courses.item(0)))
        distance = abs(targets.positions.item(0))
        saving = -float(plan @ (cost.hessian @ plan + 2.0 * cost.gradient))
        self._saving += self._share * (math.sqrt(max(saving, 0.0) / self._unit) - self._saving)
        self._miss += self._share * (math.hypot(distance, _HEADING_LEVER * turn) - self._miss)
        need = math.sqrt(self._saving * self._miss) / self._scale
        self._resting = need < (_STARTING if self._resting else _STOPPING)
        return self._resting
