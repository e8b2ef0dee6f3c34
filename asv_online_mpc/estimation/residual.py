"""The residual, and what any learner of it must offer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.settings import Settings

# The paper's Z without heave, roll and pitch, which the plan does not predict.
# Time counts from the start of learning: ROS stamps are too large to take the sine of.
VARIABLES = ("along", "cross", "heading", "surge", "sway", "yaw_rate", "time")


@dataclass(frozen=True)
class ResidualSample:
    """The interval between two measurements. Wrenches are east and north force and yaw moment."""

    variables: Array  # as in VARIABLES
    duration: float  # s
    measured: Array  # the mean wrench that the measured change of velocity took
    modelled: Array  # the part that the nominal model explains, given the thrust then acting

    @property
    def wrench(self) -> Array:
        """What the nominal model leaves out."""
        return self.measured - self.modelled


class Learner(Protocol):
    """Learns the residual sample by sample, outside the Kalman filter."""

    def learn(self, sample: ResidualSample) -> None:
        """Take in one interval."""

    def forecast(self, variables: Array) -> Array:
        """Return the wrench expected at each row of `variables`."""

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings and keep what was learned."""
