"""The lever arm from the hull's centre to the point that the odometry reports."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Finding, calibrated
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.settings import Settings

# Of the beam between the thrusters: where the point is likely to be, and the furthest that it can.
_LIKELY, _FURTHEST, _LIKELY_HEIGHT, _HIGHEST = 0.5, 1.25, 1.5, 4.0
_WORTH_SAYING = 0.35  # the same
_HEIGHT_MEMORY = 3600.0  # s; it is learned from the sea, and changes with it
_TRIM_TIME = (
    10.0  # s over which the deck's lean is averaged: longer than any wave that rolls a boat
)
_STILL = 0.01  # rad/s RMS of rolling below which a changing lean is the IMU's error


class Antenna(Block):
    """It shows in turns, when the reported point swings about the centre, and in roll and pitch."""

    def __init__(self, settings: Settings) -> None:
        self._beam = beam = 2.0 * settings.thrusters.half_spacing
        self.trim = 0j  # the mean of `Measurement.lean`
        self._rolling = 0.0  # the mean square of its rate
        size = settings.estimator.calibrate * beam
        x = calibrated(settings, "antenna.x", q.ARM_X, _LIKELY * size)
        y = calibrated(settings, "antenna.y", q.ARM_Y, _LIKELY * size)
        z = calibrated(settings, "antenna.z", None, _LIKELY_HEIGHT * size, _HEIGHT_MEMORY)
        reach = _FURTHEST * beam
        super().__init__([x.within(reach), y.within(reach), z.within(_HIGHEST * beam)])

    def tilt(self, sample: Measurement, elapsed: float) -> None:
        """Take the attitude of the sample that is about to be fused."""
        lean, rate = sample.lean, sample.lean_rate
        share = -math.expm1(-elapsed / _TRIM_TIME)
        self.trim += share * (lean - self.trim)
        self._rolling += share * (abs(rate) ** 2 - self._rolling)
        scale = cmath.rect(self._rolling / (self._rolling + _STILL**2), sample.values.item(q.YAW))
        shift, slip = scale * (lean - self.trim), scale * rate
        swing = shift.real, shift.imag, slip.real, slip.imag
        self.share.features[q.SHIFT_EAST : q.SLIP_NORTH + 1, 2] = swing

    def findings(self) -> Iterator[Finding]:
        """Say where the point is. Waves move the hull as they tilt it, and so blur its height."""
        places = [
            f"{abs(offset):.2f} m {sides[offset < 0.0]}"
            for axis, sides in (
                ((1, 0, 0), ("ahead", "aft")),
                ((0, 1, 0), ("to port", "to starboard")),
            )
            if (offset := self.certain(axis, _WORTH_SAYING * self._beam))
        ]
        if places:
            text = f"the position is reported {' and '.join(places)} of the hull's centre"
            yield Finding("antenna", text)
