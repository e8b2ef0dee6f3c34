"""The lever arm from the hull's centre to the point that the odometry reports."""

from __future__ import annotations

from collections.abc import Iterator

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, calibrated
from asv_online_mpc.settings import Settings

_LIKELY, _WORTH_SAYING = 0.5, 0.25  # of the beam between the thrusters


class Antenna(Block):
    """It shows in turns, when the reported point swings about the centre."""

    def __init__(self, settings: Settings) -> None:
        self._beam = 2.0 * settings.thrusters.half_spacing
        deviation = settings.estimator.calibrate * _LIKELY * self._beam
        super().__init__(
            [
                calibrated(settings, "antenna.x", q.ARM_X, deviation),
                calibrated(settings, "antenna.y", q.ARM_Y, deviation),
            ]
        )

    def findings(self) -> Iterator[Finding]:
        """Say where the point is."""
        places = [
            f"{abs(offset):.2f} m {sides[offset < 0.0]}"
            for axis, sides in (((1, 0), ("ahead", "aft")), ((0, 1), ("to port", "to starboard")))
            if (offset := self.certain(axis, _WORTH_SAYING * self._beam))
        ]
        if places:
            text = f"the position is reported {' and '.join(places)} of the hull's centre"
            yield Finding("antenna", text)
