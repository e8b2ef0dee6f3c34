"""The residual, and what any learner of it must offer."""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.model.planar import PlanarModel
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


@kernel
def residual_wrenches(
    coefficients: tuple[float, ...],
    motion: Array,
    weather: Array,
    change: Array,
    unexplained: Array,
    elapsed: float,
) -> tuple[Array, Array]:
    """Return a sample's `measured` and `modelled` wrench, whose difference is the residual (21).

    `change` is that of the measurement, and `unexplained` what the filter did not predict of it,
    given these quantities of the `weather`.
    """
    model = PlanarModel(*coefficients)
    bow = cmath.rect(1.0, motion[q.YAW] - 0.5 * elapsed * motion[q.YAW_RATE])
    measured = _momentum(model, bow, change) / elapsed
    modelled = measured - _momentum(model, bow, unexplained) / elapsed
    for axis in range(3):
        modelled[axis] -= weather[q.WIND_EAST + axis] + weather[q.WAVE_EAST + axis]
    return measured, modelled


@kernel
def _momentum(model: PlanarModel, bow: complex, measurement: Array) -> Array:
    """Return the world momentum of a measurement's twist."""
    slide, r = complex(measurement[3], measurement[4]) / bow, measurement[5]
    ahead = model.surge_mass * slide.real + model.surge_yaw_mass * r
    linear = bow * complex(ahead, model.sway_mass * slide.imag + model.sway_yaw_mass * r)
    coupled = model.surge_yaw_mass * slide.real + model.sway_yaw_mass * slide.imag
    return np.array((linear.real, linear.imag, model.yaw_inertia * r + coupled))
