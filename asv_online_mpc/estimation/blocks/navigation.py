"""The slow errors of a navigation filter. No boat can know them, but none may pass for a flaw.

The sizes and times of the position's and the velocity's errors are those of ArduPilot's EKF3 on a
GPS with no RTK, held against the truth. The heading's are an estimate.
"""

from __future__ import annotations

import math

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import LASTING, Block, Weight
from asv_online_mpc.settings import Settings

_RANGE = (0.1, 8.0)  # the least and the most factor on each likely size
_INERTIAL_TIME = 1.5  # s in which the GPS pulls the velocity back from what the IMU made of it


class Wander(Block):
    """The creeping of a GPS's error, which moves the reported position and not the velocity."""

    adapts = _RANGE

    def __init__(self, _: Settings) -> None:
        super().__init__([Weight(k, 0.015, 10.0) for k in (q.WANDER_EAST, q.WANDER_NORTH)])


class VelocityDrift(Block):
    """The GPS's noise after the filter has smoothed it, which the position does not follow."""

    adapts = _RANGE

    def __init__(self, _: Settings) -> None:
        super().__init__([Weight(k, 0.02, 5.0) for k in (q.SLIP_EAST, q.SLIP_NORTH)])


class HeadingDrift(Block):
    """A compass error that comes and goes, as with the motors' current, unseen by the gyro."""

    adapts = (0.1, 2.0)  # a larger one would explain away turns that the model had missed

    def __init__(self, _: Settings) -> None:
        super().__init__([Weight(q.COMPASS, 0.02, 3.0)])


class InertialTurn(Block):
    """The angle by which the filter turns each change of velocity, until the GPS corrects it.

    An inertial filter turns the IMU's acceleration by its own yaw. So at first a boat seems to
    accelerate just where its compass points, however wrong that is.
    """

    def __init__(self, _: Settings) -> None:
        super().__init__([Weight(None, 0.1, LASTING)])
        self._uncorrected = 0j  # m/s

    def accelerate(self, change: complex, elapsed: float) -> None:
        """Take the change of velocity that the model expects over an interval."""
        kept = math.exp(-0.5 * elapsed / _INERTIAL_TIME)
        self._uncorrected = kept * (kept * self._uncorrected + change)
        error, features = 1j * self._uncorrected, self.share.features
        features[q.SLIP_EAST, 0] = features[q.WANDER_EAST, 0] = error.real
        features[q.SLIP_NORTH, 0] = features[q.WANDER_NORTH, 0] = error.imag
