"""The wind's steady push, its gusts, and how both depend on the heading."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import LASTING, Block, Weight
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

GUST_TIME = 2.0  # s
_STEADY_TIME = 3000.0  # s
_WINDAGE, _LEVER = 0.3, 0.25  # likely: a share, and a share of the beam between the thrusters


def wrench_scale(model: PlanarModel) -> Array:
    """Return the wrench that counts as 1 m/s^2, so that one setting suits every hull."""
    return model.surge_mass * np.array([1.0, 1.0, model.gyration_radius])


def wrench_weights(
    settings: Settings, first: int, acceleration: float, memory: float
) -> list[Weight]:
    """Return the three weights of a wrench, whose quantities begin at `first`."""
    scale = wrench_scale(PlanarModel.of(settings.vessel, settings.thrusters))
    return [Weight(first + k, acceleration * scale[k], memory) for k in range(3)]


class SteadyWind(Block):
    """A world-fixed wrench. Alone, and drifting faster, it is the constant observer."""

    def __init__(self, settings: Settings) -> None:
        size = settings.estimator.steady_force
        if settings.estimator.type == "constant":
            size = settings.estimator.constant_drift * math.sqrt(_STEADY_TIME / 2)
        super().__init__(wrench_weights(settings, q.WIND_EAST, size, _STEADY_TIME))


class GustForces(Block):
    """A wrench that soon dies away. Its strength and direction are learned too."""

    adapts = (0.1, 10.0)

    def __init__(self, settings: Settings) -> None:
        super().__init__(
            wrench_weights(settings, q.WIND_EAST, settings.estimator.gust_force, GUST_TIME)
        )


class Windage(Block):
    """The hull's shape in wind and waves, as `boat.weather_wrench` uses it."""

    def __init__(self, settings: Settings) -> None:
        beam = 2.0 * settings.thrusters.half_spacing
        levers = [
            Weight(k, _LEVER * beam, LASTING).within(beam)
            for k in (q.WIND_LEVER, q.WIND_BROACH, q.WAVE_LEVER)
        ]
        super().__init__([Weight(q.WINDAGE, _WINDAGE, LASTING, limits=(-0.6, 0.8)), *levers])
