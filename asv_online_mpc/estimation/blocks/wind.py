"""The wind's steady push, its gusts, and how both depend on the heading."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import LASTING, Block, Weight
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

GUST_TIME = 2.0  # s
_STEADY_TIME = 3000.0  # s
_GUST_MEMORY = 20.0  # s over which the strength of gusts is judged
_GUST_RANGE = (0.25, 10.0)  # how far that may take it from its setting
_WINDAGE, _LEVER = 0.3, 0.25  # likely: a share, and a share of the beam between the thrusters


def wrench_scale(model: PlanarModel) -> Array:
    """Return the wrench that counts as 1 m/s^2, so that one setting suits every hull."""
    return model.surge_mass * np.array([1.0, 1.0, model.gyration_radius])


def _wrench(settings: Settings, acceleration: float, memory: float) -> list[Weight]:
    scale = wrench_scale(PlanarModel.of(settings.vessel, settings.thrusters))
    return [Weight(q.WIND_EAST + k, acceleration * scale[k], memory) for k in range(3)]


class SteadyWind(Block):
    """A world-fixed wrench. Alone, and drifting faster, it is the constant observer."""

    def __init__(self, settings: Settings) -> None:
        size = settings.estimator.steady_force
        if settings.estimator.type == "constant":
            size = settings.estimator.constant_drift * math.sqrt(_STEADY_TIME / 2)
        super().__init__(_wrench(settings, size, _STEADY_TIME))


class Gusts(Block):
    """A wrench that soon dies away. Its strength and direction are learned too."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(_wrench(settings, settings.estimator.gust_force, GUST_TIME))
        self._set = self.prior()

    def adapt(self, elapsed: float) -> None:
        """Take a step of expectation-maximisation."""
        share = self.share
        _follow(share.prior, share.values, share.covariance, self._set, elapsed / _GUST_MEMORY)


@kernel
def _follow(prior: Array, gust: Array, covariance: Array, usual: Array, share: float) -> None:
    strength = most = 0.0
    for i in range(3):
        for j in range(3):
            seen = gust[i] * gust[j] + covariance[i, j] + 0.1 * _GUST_RANGE[0] ** 2 * usual[i, j]
            prior[i, j] += share * (seen - prior[i, j])
        strength, most = strength + prior[i, i], most + _GUST_RANGE[1] ** 2 * usual[i, i]
    if strength > most:
        prior *= most / strength


class Windage(Block):
    """The hull's shape in the wind, as `boat.wind_wrench` uses it."""

    def __init__(self, settings: Settings) -> None:
        lever = _LEVER * 2.0 * settings.thrusters.half_spacing
        super().__init__(
            [
                Weight(q.WINDAGE, _WINDAGE, LASTING, limits=(-0.6, 0.8)),
                Weight(q.WIND_LEVER, lever, LASTING),
                Weight(q.WIND_BROACH, lever, LASTING),
            ]
        )
