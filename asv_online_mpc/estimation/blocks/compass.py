"""The compass's error: a crooked mounting or wrong declination, and iron aboard."""

from __future__ import annotations

import math
from collections.abc import Iterator

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, calibrated
from asv_online_mpc.settings import Settings

_OFFSET, _SWING = 0.2, 0.06  # rad, likely
_WORTH_SAYING = math.radians(3.0)
# The motors' current differs between legs, and can pass for a swing of a few degrees.
_SWING_WORTH_SAYING = math.radians(6.0)


class Compass(Block):
    """The first terms of a Fourier series in the heading, as on a ship's deviation card."""

    def __init__(self, settings: Settings) -> None:
        on = settings.estimator.calibrate
        terms = {"offset": _OFFSET, "sine": _SWING, "cosine": _SWING}
        super().__init__(
            [
                calibrated(settings, f"compass.{k}", q.COMPASS, on * size)
                for k, size in terms.items()
            ]
        )

    def place_features(self, state: Array, covariance: Array) -> None:
        """Evaluate the series at the true heading."""
        features, yaw = self.share.features, state[q.YAW]
        features[q.COMPASS, 1], features[q.COMPASS, 2] = math.sin(yaw), math.cos(yaw)

    def error_at(self, yaw: float) -> float:
        """Return the reported less the true yaw."""
        return float(self.share.values @ (1.0, math.sin(yaw), math.cos(yaw)))

    def realign(self, jump: float) -> None:
        """Take a step in the reported yaw that no turn made, as when an autopilot resets it."""
        low, high = self.weights[0].limits
        if self.weights[0].deviation and abs(jump) > _SWING:
            self.share.values[0] = min(max(self.share.values[0] + jump, low), high)

    def findings(self) -> Iterator[Finding]:
        """Speak of compass headings, which run clockwise, against yaw."""
        if offset := self.certain((1.0, 0.0, 0.0), _WORTH_SAYING):
            side = "low" if offset > 0.0 else "high"
            yield Finding("compass", f"the compass reads {math.degrees(abs(offset)):.0f}° {side}")
        _, sine, cosine = self.share.values / (math.hypot(*self.share.values[1:]) or 1.0)
        if swing := self.certain((0.0, sine, cosine), _SWING_WORTH_SAYING):
            text = f"the compass's error swings by ±{math.degrees(swing):.0f}° with the heading"
            yield Finding("compass swing", text)
