"""The current that is the same everywhere."""

from __future__ import annotations

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Weight
from asv_online_mpc.settings import Settings

TIDE_TIME = 2400.0  # s in which a current changes by about its own size


class UniformCurrent(Block):
    """On one heading it looks like a steady wind. Turning tells them apart."""

    needs = "manoeuvre"

    def __init__(self, settings: Settings) -> None:
        size = settings.estimator.current
        super().__init__([Weight(k, size, TIDE_TIME) for k in (q.CURRENT_EAST, q.CURRENT_NORTH)])
