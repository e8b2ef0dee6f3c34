"""When a boat that holds station may leave its motors off."""

from __future__ import annotations

import math

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.weights import slack
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.settings import Settings

_CALM = 0.02  # of full thrust; in weather that takes more, a rest would soon be paid for
_STOPPING, _WAKING = 0.025, 0.04  # m from the target
_ALIGNED, _ASKEW = 0.14, 0.5  # rad, the same
_STILL = 0.01  # m/s; a hull that glides faster would soon have to be fetched back
_GLIDE_TIME, _SMOOTHING = 0.4, 0.7  # s over which that speed is predicted, and then averaged
_PATIENCE, _MOST_LENIENT = 8.0, 3.0  # s on the target that double those two, and the largest factor
_FORESIGHT, _LEAVING = 2.0, 0.1  # s, and m that a target moves in them when it sets off


class Rest:
    """The motors stop once the boat lies still on its target, and start once it has left.

    A drift that is only predicted does not wake them, because in a calm that is mostly noise.
    """

    def __init__(self, horizon: Horizon, settings: Settings) -> None:
        self._soon, self._later = (
            min(int(horizon.knots.searchsorted(time)), horizon.steps)
            for time in (_GLIDE_TIME, _FORESIGHT)
        )
        self._period, self._glide_time = horizon.knots.item(1), horizon.knots.item(self._soon)
        self.reconfigure(settings)
        self.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take a new `effort`."""
        self._slack, self._full_thrust = slack(settings), settings.thrusters.max_force

    def reset(self) -> None:
        """Note that the motors are off."""
        self._resting = True

    def possible(self, targets: ComplexArray) -> bool:
        """Return whether the targets' positions stay put well enough to ask for `allowed`."""
        here = targets.item(0)
        soon_leaving = abs(targets.item(self._later) - here) > _LEAVING
        if here != targets.item(-1) and (soon_leaving or not self._resting):
            self._wake()
            return False
        return True

    def allowed(self, misses: ComplexArray, turn: float, need: float) -> bool:
        """Return whether to leave the motors off, given how the boat would then miss its target.

        `turn` is its error of heading, and `need` the thrust that holding it takes in the long run.
        """
        miss = misses.item(0)
        if self._resting:
            if abs(miss) > self._slack * _WAKING or turn > _ASKEW:
                self._wake()
            return self._resting
        glide = (misses.item(self._soon) - miss) / self._glide_time
        self._glide -= math.expm1(-self._period / _SMOOTHING) * (glide - self._glide)
        if max(abs(miss) / _STOPPING, need / (_CALM * self._full_thrust)) < self._slack:
            # A dead band or a noisy sensor may never let it lie quite still, or quite straight.
            self._leniency = min(self._leniency + self._period / _PATIENCE, _MOST_LENIENT)
            unrest = max(abs(self._glide) / (self._slack * _STILL), turn / _ALIGNED)
            self._resting = unrest < self._leniency
        return self._resting

    def _wake(self) -> None:
        self._resting, self._leniency, self._glide = False, 1.0, complex(10.0 * _STILL)
