"""The L1 adaptive estimator (Cao and Hovakimyan, 2006), as a learner for the same MPC."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation.residual import ResidualSample
from asv_online_mpc.settings import Settings

_BOUND = 2.0  # times what the thrusters can give; no greater disturbance is believed


class L1Learner:
    """A predictor of the boat's momentum, fast adaptation on its error, and a low-pass filter.

    Predictor and adaptation are discretised with a double pole at exp(-adaptation * duration),
    so they are stable at any odometry rate. As `adaptation` grows they become the
    piecewise-constant law, which cancels the predictor's error within a sample.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._miss = np.zeros(3)  # predicted less measured momentum, in the world frame
        self._adapted = np.zeros(3)
        self._filtered = np.zeros(3)

    def reconfigure(self, settings: Settings) -> None:
        """Take new rates. The estimate stays."""
        self._settings = settings

    def learn(self, sample: ResidualSample) -> None:
        """Advance the predictor, the adaptation law and the filter over one interval."""
        rates, thrusters = self._settings.estimator.l1, self._settings.thrusters
        pole = math.exp(-rates.adaptation * sample.duration)
        miss = self._miss + sample.duration * (sample.modelled + self._adapted - sample.measured)
        self._miss = pole**2 * miss

        adapted = self._adapted - (1.0 - pole) ** 2 / sample.duration * miss
        bound = _BOUND * 2.0 * thrusters.max_force * np.array([1.0, 1.0, thrusters.half_spacing])
        self._adapted = np.clip(adapted, -bound, bound)  # the law's projection

        share = -math.expm1(-rates.bandwidth * sample.duration)
        self._filtered += share * (self._adapted - self._filtered)

    def forecast(self, variables: Array) -> Array:
        """Return the filtered estimate for every row: L1 has no model of what comes next."""
        return np.tile(self._filtered, (len(variables), 1))
