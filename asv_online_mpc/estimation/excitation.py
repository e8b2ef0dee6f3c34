"""Whether the boat's recent motion can teach anything about the boat.

At rest or on one heading, the filter's slopes by the boat's flaws come from its own noise, and are
correlated with the innovations. What it would learn from them is a small bias that adds up for
as long as that lasts. So the flaws are learned during a manoeuvre and for a while after it, as
long as the motors run or the boat glides. The current also needs the boat to turn, move or push:
an idle hull hardly feels one along it, and would put any slow response of its own down to that.
"""

from __future__ import annotations

import cmath
import math

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import quantities as q

_TURN, _SPEED, _THRUST = 0.45, 0.3, 0.16  # rad, m/s over ground and share of full thrust
_SWEEP = 0.3  # rad of turn within the smoothing time, which tells a current from a wind
_STEMMING = 0.02  # share of full thrust, net, that shows that there is a flow to stem
_SMOOTHING = 4.0  # s, so that waves, gusts and noise stay within those
_SETTLING = 300.0  # s in which a steady motion becomes the one that the next is measured from
_SAWING = 0.6  # of full thrust, RMS: steering that swings so hard is one, though it leads nowhere
_LESSON, _FADING = 30.0, 15.0  # s of learning after one, and the time constant with which that ends
_RUNNING, _COASTING = 0.02, 5.0  # share of full thrust from both motors, and s for which it counts
_PASSAGE, _PASSAGE_TIME = 2.0, 10.0  # a boat that sails so many m in so many s finds new water


class Excitation:
    """A manoeuvre takes the heading, the speed or a thrust far from where the last one left it."""

    def __init__(self, max_force: float) -> None:
        self._max_force = max_force
        self._widths = (_TURN, _SPEED, _THRUST * max_force, _THRUST * max_force)
        self._smoothed: list[float] = []
        self._centers: list[float] = []
        self._place, self._travel = 0j, 0j
        self._steady_for, self._running = 0.0, 1.0  # setting off is a manoeuvre
        self._sawing = 0.0  # N^2
        self.boat = 1.0  # 0 to 1: how much of a correction the boat's flaws are to take
        self.current = self.water = 1.0  # the same for the uniform current, and for its map

    def follow(self, motion: Array, elapsed: float) -> None:
        """Take the motion after `elapsed` more seconds of learning."""
        east, north, yaw, _, _, _, left, right = motion[: q.RIGHT_FORCE + 1].tolist()
        place = complex(east, north)
        if not self._smoothed:
            self._smoothed, self._place = [yaw, 0.0, left, right], place
            self._centers = self._smoothed.copy()
        yaw = self._smoothed[0] + math.remainder(yaw - self._smoothed[0], math.tau)
        stride, self._place = place - self._place, place
        speed = (stride * cmath.rect(1.0, -yaw)).real / elapsed
        manoeuvring = self._moved_on((yaw, speed, left, right), elapsed)
        swing = right - left - (self._smoothed[3] - self._smoothed[2])
        self._sawing -= math.expm1(-elapsed / _SMOOTHING) * (swing**2 - self._sawing)
        manoeuvring |= self._sawing > (_SAWING * self._max_force) ** 2
        self._steady_for = 0.0 if manoeuvring else self._steady_for + elapsed
        running = (abs(left) + abs(right)) / (_RUNNING * self._max_force)
        running += (self._smoothed[1] / _SPEED) ** 2
        self._running -= math.expm1(-elapsed / _COASTING) * (running - self._running)
        lesson = math.exp(min(_LESSON - self._steady_for, 0.0) / _FADING)
        self.boat = lesson * min(self._running, 1.0) ** 2

        self._travel = self._travel * math.exp(-elapsed / _PASSAGE_TIME) + stride
        sweep = ((yaw - self._smoothed[0]) / _SWEEP) ** 2 + (self._smoothed[1] / _SPEED) ** 2
        sweep += (sum(self._smoothed[2:]) / (_STEMMING * self._max_force)) ** 2
        self.current = self.boat * min(sweep, 1.0) ** 2
        self.water = 1.0 if abs(self._travel) > _PASSAGE else self.current

    def _moved_on(self, values: tuple[float, ...], elapsed: float) -> bool:
        share, moved = -math.expm1(-elapsed / _SMOOTHING), False
        for i, (value, width) in enumerate(zip(values, self._widths, strict=True)):
            self._smoothed[i] = smoothed = self._smoothed[i] + share * (value - self._smoothed[i])
            self._centers[i] += elapsed / _SETTLING * (smoothed - self._centers[i])
            if abs(smoothed - self._centers[i]) > width:
                self._centers[i], moved = smoothed, True
        return moved
