"""The thrust that each propeller gives for its command."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import AdaptiveBlock, Block, Finding, Weight, calibrated
from asv_online_mpc.estimation.trend import Correction, Trend
from asv_online_mpc.settings import Settings

# Of `estimator.model_error`: what both share, as from a battery or a load, and what one has.
_SHARED, _OWN = 1.5, 0.4
_SUDDEN = 4.5  # deviations of a gain's trend at which it is taken to have jumped
_TREND_TIME = 2.0  # s
_JUMP = 0.5  # 1/s: the variance that its logarithm then gains
_NOISE, _NOISE_TIME, _NOISE_RANGE = 0.25, 1.0, (0.1, 10.0)  # of `estimator.model_error`, s, factors
_WORTH_SAYING = math.log(1.25)


class Gains(Block):
    """A gain holds still, until weed changes it at once. It is then doubted and learned anew."""

    def __init__(self, settings: Settings) -> None:
        self._trend = Trend(2, _TREND_TIME)
        error = settings.estimator.model_error
        super().__init__(
            [
                calibrated(settings, "motors.left_gain", q.LEFT_GAIN, error),
                calibrated(settings, "motors.right_gain", q.RIGHT_GAIN, error),
            ]
        )

    def prior(self) -> Array:
        """Return a covariance in which the two mostly move together."""
        return self.weights[0].deviation ** 2 * (_SHARED**2 + _OWN**2 * np.eye(2))

    def adapt(self, correction: Correction) -> None:
        """Doubt a gain while its corrections keep pulling one way."""
        trend = self._trend
        trend.add(correction, self.share.place)
        for side in (0, 1):
            if trend.sum.item(side) ** 2 > _SUDDEN**2 * trend.covariance.item(side, side) > 0.0:
                self.share.covariance[side, side] += _JUMP * correction.elapsed

    def findings(self) -> Iterator[Finding]:
        """Compare one with the other. Two weak thrusters cannot be told from a heavy boat."""
        if ratio := self.certain((1, -1), _WORTH_SAYING):
            weak, other = ("port", "starboard") if ratio < 0.0 else ("starboard", "port")
            share = math.exp(-abs(ratio))
            text = f"the {weak} thruster gives {share:.0%} of the {other} one's thrust"
            yield Finding("thruster", text)


class ThrustNoise(AdaptiveBlock):
    """What no gain explains: a wrong thrust curve, air in a propeller, its inflow in a turn.

    This error grows with the thrust. Without it, every hard manoeuvre would count as exact
    evidence about the hull and the current.
    """

    def __init__(self, settings: Settings) -> None:
        size = _NOISE * settings.estimator.model_error
        weights = [Weight(gain, size, _NOISE_TIME) for gain in (q.LEFT_GAIN, q.RIGHT_GAIN)]
        super().__init__(weights, *_NOISE_RANGE)
