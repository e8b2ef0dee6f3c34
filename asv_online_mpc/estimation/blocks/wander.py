"""The creeping of a GPS's error, which moves the reported position and not the velocity."""

from __future__ import annotations

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Weight
from asv_online_mpc.settings import Settings

_TIME = 10.0  # s for which it creeps one way
_START, _LEAST, _MOST = 0.01, 0.002, 0.1  # m/s
_ADAPTATION = 0.1  # 1/s


class Wander(Block):
    """No boat can know this error, but it must not be learned as a bias or as a current."""

    def __init__(self, settings: Settings) -> None:
        size = settings.estimator.calibrate * _START
        super().__init__([Weight(k, size, _TIME) for k in (q.WANDER_EAST, q.WANDER_NORTH)])

    def adapt(self, elapsed: float) -> None:
        """Widen the prior while the corrections keep one direction; narrow it if they alternate."""
        share = self.share
        if expected := share.trend_variance.sum():
            surprise = min(share.trend @ share.trend / expected - 1.0, 5.0)
            variance = share.prior[0, 0] * (1.0 + _ADAPTATION * elapsed * surprise)
            share.prior[0, 0] = share.prior[1, 1] = min(max(variance, _LEAST**2), _MOST**2)
