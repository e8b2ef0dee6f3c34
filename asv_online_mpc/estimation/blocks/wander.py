"""The creeping of a GPS's error, which moves the reported position and not the velocity."""

from __future__ import annotations

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import AdaptiveBlock, Weight
from asv_online_mpc.settings import Settings

_TIME = 10.0  # s for which it creeps one way
_LIKELY, _RANGE = 0.015, (0.1, 8.0)  # m/s, and the least and most factor on it


class Wander(AdaptiveBlock):
    """No boat can know this error, but it must not be learned as a bias or as a current."""

    def __init__(self, settings: Settings) -> None:
        size = settings.estimator.calibrate * _LIKELY
        super().__init__([Weight(k, size, _TIME) for k in (q.WANDER_EAST, q.WANDER_NORTH)], *_RANGE)
