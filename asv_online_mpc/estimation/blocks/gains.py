"""The thrust that each propeller gives for its command."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, calibrated
from asv_online_mpc.settings import Settings

# Of `estimator.model_error`: what both share, as from a battery or a load, and what one has.
_SHARED, _OWN = 1.5, 0.4
_MEMORY = 7200.0  # s
_SUDDEN = 3.5  # deviations of a gain's trend at which it is taken to have jumped
_JUMP = 0.5  # 1/s: the variance that its logarithm then gains
_WORTH_SAYING = math.log(1.25)


class Gains(Block):
    """A gain holds still, until weed changes it at once. It is then doubted and learned anew."""

    def __init__(self, settings: Settings) -> None:
        error = settings.estimator.model_error
        super().__init__(
            [
                calibrated(settings, "motors.left_gain", q.LEFT_GAIN, error, _MEMORY),
                calibrated(settings, "motors.right_gain", q.RIGHT_GAIN, error, _MEMORY),
            ]
        )

    def prior(self) -> Array:
        """Return a covariance in which the two mostly move together."""
        return self.weights[0].deviation ** 2 * (_SHARED**2 + _OWN**2 * np.eye(2))

    def adapt(self, elapsed: float) -> None:
        """Doubt the gains while their corrections keep pulling them apart."""
        share = self.share
        for side in (0, 1):
            if share.trend[side] ** 2 > _SUDDEN**2 * share.trend_variance[side] > 0.0:
                share.covariance[side, side] += _JUMP * elapsed

    def findings(self) -> Iterator[Finding]:
        """Compare one with the other. Two weak thrusters cannot be told from a heavy boat."""
        if ratio := self.certain((1, -1), _WORTH_SAYING):
            weak, other = ("port", "starboard") if ratio < 0.0 else ("starboard", "port")
            share = math.exp(-abs(ratio))
            text = f"the {weak} thruster gives {share:.0%} of the {other} one's thrust"
            yield Finding("thruster", text)
