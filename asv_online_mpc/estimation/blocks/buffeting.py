"""The push of a sea that has no period yet, or none at all."""

from __future__ import annotations

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import AdaptiveBlock
from asv_online_mpc.estimation.blocks.wind import wrench_weights
from asv_online_mpc.settings import Settings

_TIME = 0.4  # s
# It starts rough. A calm is soon noticed, but flaws that waves have faked are slow to unlearn.
_SIZE, _RANGE = 5.0, (0.03, 5.0)  # of `estimator.gust_force`, and least and most factor on that


class Buffeting(AdaptiveBlock):
    """It predicts next to nothing, but keeps the filter from explaining a sea by a flaw."""

    def __init__(self, settings: Settings) -> None:
        size = _SIZE * settings.estimator.gust_force
        super().__init__(wrench_weights(settings, q.WAVE_EAST, size, _TIME), *_RANGE)
