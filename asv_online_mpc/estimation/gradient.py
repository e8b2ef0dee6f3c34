"""Algorithm 1 of the paper: gradient descent on the weights of Fourier features."""

from __future__ import annotations

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.residual import ResidualSample
from asv_online_mpc.settings import Settings

_PAPER_PERIOD = 0.02  # s between the samples that the step size is stated for


class GradientLearner:
    """Takes one step a sample down the buffer's mean of

        |residual_j - C^T Phi_j|^2 + regularizer |C^T Phi_j - C^T Phi_(j-1)|^2.

    The buffer and the step go by time and not by samples, so that slow odometry learns as fast
    as the paper's 50 Hz.
    """

    def __init__(self, settings: Settings, features: FeatureMap) -> None:
        self._settings, self._map = settings.estimator.gradient, features
        self._weights = np.zeros((self._map.count, 3))  # C
        self._previous = np.zeros(self._map.count)
        # A row for each sample, newest first: duration, residual, Phi, and its change.
        self._buffer = np.zeros((0, 4 + 2 * self._map.count))

    def reconfigure(self, settings: Settings) -> None:
        """Take a new step, regulariser or buffer length. The weights stay."""
        self._settings = settings.estimator.gradient

    def learn(self, sample: ResidualSample) -> None:
        """Slide the buffer on by one sample, and step."""
        newest = self._map(sample.variables[None])[0]
        row = np.concatenate([[sample.duration], sample.wrench, newest, newest - self._previous])
        rows = np.vstack([row, self._buffer])
        middles = np.cumsum(rows[:, 0]) - 0.5 * rows[:, 0]
        kept = max(1, int(middles.searchsorted(self._settings.buffer)))
        self._buffer, self._previous = rows[:kept], newest

        shares = self._buffer[:, :1] / self._buffer[:, 0].sum()
        residuals, count = self._buffer[:, 1:4], self._map.count
        features, changes = self._buffer[:, 4 : 4 + count], self._buffer[:, 4 + count :]
        curvature = (shares * features).T @ features
        curvature += self._settings.regularizer * (shares * changes).T @ changes
        half_gradient = curvature @ self._weights - (shares * features).T @ residuals
        step = 2.0 * self._settings.step * sample.duration / _PAPER_PERIOD
        # The trace bounds every eigenvalue, so a step this short cannot pass the minimum.
        self._weights -= step / max(1.0, step * curvature.trace()) * half_gradient

    def forecast(self, variables: Array) -> Array:
        """Return C^T Phi(Z) for each row Z of `variables`."""
        return self._map(variables) @ self._weights
