"""How fast the thrusters can take the hull, straight and round a bend, in still water."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings.vessel import Thrusters, Vessel

_CURVATURES = np.concatenate([[0.0], np.geomspace(0.005, 20.0, 40)])  # 1/m
_SEARCH_CEILING = 15.0  # m/s, for a model with next to no drag
_BRAKING_RANGE = (0.1, 1.0)  # m/s^2: drag alone gives the first, and more is no way to stop a boat
_BISECTIONS = 13


class Envelope:
    """The steady motions that take no more than `thrust_share` of the thrust limits."""

    def __init__(self, vessel: Vessel, thrusters: Thrusters, thrust_share: float) -> None:
        self._model = PlanarModel.of(vessel, thrusters)
        self._astern = thrust_share * thrusters.min_force
        self._ahead = thrust_share * thrusters.max_force
        self._speeds = np.minimum.accumulate(_largest(self._can_hold, _SEARCH_CEILING))
        self.top_speed = float(self._speeds[0])  # m/s
        # One thruster's worth, so that the other is left to steer with.
        self.braking = float(np.clip(-self._astern / self._model.surge_mass, *_BRAKING_RANGE))

    def speed_limit(self, curvature: Array) -> Array:
        """Return the highest steady speed at each curvature, in 1/m and of either sign."""
        return np.interp(np.abs(curvature), _CURVATURES, self._speeds)

    def _can_hold(self, speed: Array) -> NDArray[np.bool_]:
        def wrench(drift: Array) -> tuple[Array, Array, Array]:
            u, v = speed * np.cos(drift), -speed * np.sin(drift)
            return self._model.hull_wrench(u, v, speed * _CURVATURES)

        # With no sway thruster, the hull slides outwards until drag supplies the turning force.
        force, _, moment = wrench(_largest(lambda drift: wrench(drift)[1] < 0.0, math.pi / 2))
        left, right = self._model.thrusts_for(-force, -moment)
        return (np.minimum(left, right) >= self._astern) & (np.maximum(left, right) <= self._ahead)


def _largest(holds: Callable[[Array], NDArray[np.bool_]], bound: float) -> Array:
    """Bisect, at every curvature at once, for the largest value below `bound` that `holds`."""
    value = np.zeros_like(_CURVATURES)
    for _ in range(_BISECTIONS):
        bound /= 2
        value += bound * holds(value + bound)
    return value


def reachable_speeds(limits: Array, distances: Array, acceleration: float) -> Array:
    """Lower speed limits along a path until each follows from its neighbours at `acceleration`."""
    reach, squared = 2.0 * acceleration * distances, limits**2
    speeding_up = np.minimum.accumulate(squared - reach) + reach
    slowing_down = np.minimum.accumulate((squared + reach)[::-1])[::-1] - reach
    return np.sqrt(np.maximum(np.minimum(speeding_up, slowing_down), 0.0))
