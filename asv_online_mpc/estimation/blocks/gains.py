"""The thrust that each propeller gives for its command."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, Weight, calibrated
from asv_online_mpc.settings import Settings

# Of `estimator.model_error`: what both share, as from a battery or a load, and what one has.
_SHARED, _OWN = 1.5, 0.7
_NOISE, _NOISE_TIME = 0.25, 1.0  # of `estimator.model_error`, s
_CURVE = {"astern_gain": 0.2, "curvature": 0.15, "fade": 0.1}  # likely sizes
_CRUISING, _IDLING = 0.3, 0.05  # of full thrust: where the gains hold, and where the curve ends
_WORTH_SAYING = 0.2  # of the stronger one


class Gains(Block):
    """A gain holds still, until weed changes it at once. It is then doubted and learned anew."""

    jump = 1.0

    def __init__(self, settings: Settings) -> None:
        error = settings.estimator.model_error
        left = calibrated(settings, "motors.left_gain", q.LEFT_GAIN, error)
        right = calibrated(settings, "motors.right_gain", q.RIGHT_GAIN, error)
        super().__init__([left, right])

    def prior(self) -> Array:
        """Return a covariance in which the two mostly move together."""
        return self.weights[0].deviation ** 2 * (_SHARED**2 + _OWN**2 * np.eye(2))

    def findings(self) -> Iterator[Finding]:
        """Compare one with the other. Two weak thrusters cannot be told from a heavy boat."""
        stronger = self.share.values.max()
        if difference := self.certain((1, -1), _WORTH_SAYING * stronger):
            weak, other = ("port", "starboard") if difference < 0.0 else ("starboard", "port")
            share = 1.0 - abs(difference) / stronger
            text = f"the {weak} thruster gives {share:.0%} of the {other} one's thrust"
            yield Finding("thruster", text)


class ThrustCurve(Block):
    """How both gains change with the direction, the command and the speed of the inflow."""

    def __init__(self, settings: Settings) -> None:
        self._max_force, on = settings.thrusters.max_force, settings.estimator.calibrate
        super().__init__(
            [calibrated(settings, f"motors.{k}", None, on * size) for k, size in _CURVE.items()]
        )

    def place_features(self, state: Array, covariance: Array) -> None:
        """Evaluate the curve at each propeller's thrust."""
        surge, _, _, left, right = state[q.SURGE : q.RIGHT_FORCE + 1].tolist()
        for gain, force in ((q.LEFT_CURVE, left), (q.RIGHT_CURVE, right)):
            share = force / self._max_force
            ahead, size = math.tanh(share / _IDLING), math.log(max(abs(share), _IDLING) / _CRUISING)
            self.share.features[gain] = 0.5 * (1.0 - ahead), size, -max(ahead * surge, 0.0)


class ThrustNoise(Block):
    """What no gain explains, such as air in a propeller, or its inflow in a turn.

    This error grows with the thrust. Without it, every hard manoeuvre would count as exact
    evidence about the hull and the current.
    """

    adapts = (0.1, 10.0)

    def __init__(self, settings: Settings) -> None:
        size = _NOISE * settings.estimator.model_error
        weights = [Weight(gain, size, _NOISE_TIME) for gain in (q.LEFT_CURVE, q.RIGHT_CURVE)]
        super().__init__(weights)
