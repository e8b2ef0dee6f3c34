"""The push of a sea that has no period yet, or none at all."""

from __future__ import annotations

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block
from asv_online_mpc.estimation.blocks.wind import wrench_weights
from asv_online_mpc.settings import Settings

_TIME = 0.4  # s
# It starts rough. A calm is soon noticed, but flaws that waves have faked are slow to unlearn.
_SIZE = 5.0  # of `estimator.gust_force`


class Buffeting(Block):
    """It predicts next to nothing, but keeps the filter from explaining a sea by a flaw."""

    adapts = (0.03, 5.0)

    def __init__(self, settings: Settings) -> None:
        size = _SIZE * settings.estimator.gust_force
        super().__init__(wrench_weights(settings, q.WAVE_EAST, size, _TIME))
