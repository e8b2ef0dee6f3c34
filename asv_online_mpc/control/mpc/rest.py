"""When a boat that holds station may leave its motors off."""

from __future__ import annotations

import math

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.weights import slack
from asv_online_mpc.core.arrays import ComplexArray
from asv_online_mpc.settings import Settings

_CALM = 0.016  # of full thrust; in weather that takes more, a rest would soon be paid for
_STOPPING, _WAKING = 0.025, 0.04  # m from the target
_AT_ONCE = 2.0  # times that, which is no noise
_ALIGNED, _ASKEW = 0.14, 0.5  # rad, the same
_STILL = 0.01  # m/s; a hull that glides faster would soon have to be fetched back
_GLIDE_TIME, _SMOOTHING = 0.4, 0.6  # s over which that speed is predicted, and all is averaged
_PATIENCE = 5.0  # s on the target that double what is let pass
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
        self._share = -math.expm1(-self._period / _SMOOTHING)
        self.reconfigure(settings)
        self.reset()

    def reconfigure(self, settings: Settings) -> None:
        """Take a new `effort`."""
        self._slack, self._full_thrust = slack(settings), settings.thrusters.max_force

    def reset(self) -> None:
        """Note that the motors are off."""
        self._resting, self._miss, self._glide, self._accepted = True, 0j, 0j, (0.0, 0.0)
        self._course = math.nan

    def possible(self, targets: ComplexArray) -> bool:
        """Return whether the targets' positions stay put well enough to ask for `allowed`."""
        here = targets.item(0)
        if here == targets.item(-1):
            return True
        if not self._resting or abs(targets.item(self._later) - here) > _LEAVING:
            self._wake()
        return self._resting

    def allowed(self, misses: ComplexArray, course: float, turn: float, need: float) -> bool:
        """Return whether to leave the motors off, given how the boat would then miss its target.

        `course` is the heading asked for, `turn` the boat's error of heading, and `need` the thrust
        that holding it takes in the long run.
        """
        now, soon = misses.item(0), misses.item(self._soon)
        self._miss += self._share * (now - self._miss)
        self._glide += self._share * ((soon - now) / self._glide_time - self._glide)
        distance, (off_by, askew_by) = abs(self._miss) / self._slack, self._accepted
        waking = _WAKING + max(off_by - _STOPPING, 0.0)
        if self._resting:
            moved = distance > waking or abs(now) > _AT_ONCE * self._slack * waking
            if not abs(course - self._course) <= _ALIGNED:  # another is asked for, or the first
                self._course, moved = course, moved or turn > _ALIGNED
            if moved or turn > _ASKEW + max(askew_by - _ALIGNED, 0.0):
                self._wake()
        elif distance < _AT_ONCE * _WAKING and need < _CALM * self._slack * self._full_thrust:
            # A dead band or a noisy sensor may never let it lie quite still, or quite straight,
            # and no thruster closes the last centimetres sideways.
            self._leniency += self._period / _PATIENCE
            unrest = abs(self._glide) / (self._slack * _STILL), turn / _ALIGNED
            self._resting = max(*unrest, (distance / _STOPPING) ** 2) < self._leniency
            self._accepted, self._course = (distance, turn), course
        return self._resting

    def _wake(self) -> None:
        self._resting, self._leniency, self._glide = False, 1.0, 10.0 * _STILL + 0j
