"""Multi-step prediction-error fitting, by Levenberg-Marquardt with bounds.

The unknowns are the parameters, each spell's circumstances, and each window's first twist. That
last may leave its sample by as much as the sensor's noise, since noise that dies away would look
like damping. It is eliminated window by window, so the work is in proportion to the data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear
from scipy.stats import median_abs_deviation

from asv_online_mpc.analysis.predict import CIRCUMSTANCES, PARAMETERS, parameter_values, predict
from asv_online_mpc.analysis.priors import plausible_range
from asv_online_mpc.analysis.windows import Windows
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten

Mask = NDArray[np.bool_]

_COUNT = len(PARAMETERS)
_PRIOR_SPREAD = 1.0  # of a parameter's logarithm: a starting value is seldom ten times off
_SMALL = 0.03  # of the plausible range; below this the prior is linear, so that a zero can move
_NOISE_FLOOR = 0.003  # m/s or rad/s; the model is never better, even where the odometry is exact
_OUTLIER = 4.0  # a window with this many times the typical error has half the weight
_NUDGE = 1e-6  # of an unknown's scale, for the differences
_CONVERGED = 0.002  # a window, in the cost, which is a chi-squared of about three a window


class Estimate(NamedTuple):
    """Values for all the unknowns."""

    parameters: Array
    circumstances: Array  # a row a spell
    first: Array  # a row a window


class Problem:
    """Finds the estimate that predicts some windows best."""

    def __init__(self, settings: Settings, windows: Windows, has_sway: bool = True) -> None:
        self._model = PlanarModel.of(settings.vessel, settings.thrusters)
        self._windows = windows
        self.has_sway = has_sway
        self._noise = sensor_noise(windows.twist)
        self.prior = parameter_values(settings)
        given = flatten(settings)
        self.rigid = self.prior - [given[name] for name in PARAMETERS]
        self.bounds = self.rigid + plausible_range(settings)
        self._shift = _SMALL * np.ptp(self.bounds, axis=0) - self.rigid
        # Damping that would halve the speed in a second or so gives a prior of zero its scale.
        masses = self.prior[:3]
        self.scales = np.maximum(self.prior, [*masses, *masses, *masses, masses[2], 0.2, 0.2])
        self._spreads = np.array(list(CIRCUMSTANCES.values()))
        self._spells = int(windows.spell.max()) + 1
        circumstances = len(CIRCUMSTANCES) * windows.spell[:, None] + np.arange(len(CIRCUMSTANCES))
        shared = np.tile(np.arange(_COUNT), (len(windows.spell), 1))
        self._columns = np.hstack([shared, _COUNT + circumstances])  # each window's unknowns
        self._units = np.concatenate([self.scales, np.tile(self._spreads, self._spells)])

    def start(self) -> Estimate:
        """Return the prior, in calm water."""
        calm = np.zeros((self._spells, len(CIRCUMSTANCES)))
        return Estimate(self.prior, calm, self._windows.twist[:, 0])

    def solve(self, estimate: Estimate, free: Mask, iterations: int = 40) -> tuple[Estimate, Array]:
        """Improve the `free` parameters and all else; also return the information on the former."""
        damping = 1e-3
        for _ in range(iterations):
            errors, jacobian = self._linearize(estimate)
            weights = self._weights(errors)
            hessian, gradient, first_step = self._normal_equations(
                estimate, errors * weights, jacobian * weights[..., None]
            )
            cost, gain = self._cost(estimate, errors, weights), 0.0
            while gain <= 0.0 and damping < 1e4:
                step = self._bounded_step(estimate, hessian, gradient, damping, free)
                trial = self._moved(estimate, step, first_step, damping)
                gain = cost - self._cost(trial, self._errors(trial), weights)
                damping *= 0.1 if gain > 0.0 else 10.0
                damping = max(damping, 1e-7)
            estimate = trial if gain > 0.0 else estimate
            if gain < _CONVERGED * len(errors):
                break
        information = np.linalg.inv(np.linalg.inv(hessian)[:_COUNT, :_COUNT])
        return estimate, information / np.outer(self.scales, self.scales)

    def typical_errors(self, estimate: Estimate) -> Array:
        """Return the RMS error in velocity, twice, and in yaw rate, with glitches left out."""
        return _typical(self._errors(estimate))

    def loss(self, best: Estimate, other: Estimate) -> float:
        """Return the chi-squared by which `other` explains the data less well than `best`."""
        errors = self._errors(best)
        weights = self._weights(errors)
        return self._cost(other, self._errors(other), weights) - self._cost(best, errors, weights)

    def _errors(self, estimate: Estimate) -> Array:
        parameters, circumstances, first = estimate
        trial = parameters[None], circumstances[None, self._windows.spell], first[None]
        return self._misses(predict(self._model, self._windows, *trial)[0])

    def _misses(self, predicted: Array) -> Array:
        errors: Array = predicted - self._windows.twist
        errors[:, 1:, 1] *= self.has_sway
        return errors

    def _linearize(self, estimate: Estimate) -> tuple[Array, Array]:
        """Return the errors, and their derivatives by each unknown of a window in its own scale."""
        scales = np.concatenate([self.scales, self._spreads, np.ones(3)])
        nudges = np.vstack([0.0 * scales, _NUDGE * np.diag(scales)])
        predicted = predict(
            self._model,
            self._windows,
            estimate.parameters + nudges[:, :_COUNT],
            estimate.circumstances[self._windows.spell] + nudges[:, None, _COUNT:-3],
            estimate.first + nudges[:, None, -3:],
        )
        jacobian = np.moveaxis(predicted[1:] - predicted[0], 0, -1) / _NUDGE
        jacobian[:, 1:, 1] *= self.has_sway
        return self._misses(predicted[0]), jacobian

    def _weights(self, errors: Array) -> Array:
        """Weigh each axis of a window as one observation, since its errors are far from white."""
        typical = _typical(errors)
        excess = np.mean((errors / typical) ** 2, axis=1, keepdims=True) / _OUTLIER**2
        deviations = np.tile(typical, (*errors.shape[:2], 1))
        deviations[:, 0] = self._noise
        weights: Array = 1.0 / (deviations * np.sqrt(errors.shape[1] * (1.0 + excess)))
        return weights

    def _departure(self, estimate: Estimate) -> tuple[Array, Array]:
        """Return each shared unknown's distance from its prior in deviations, and that's slope."""
        shifted, weather = estimate.parameters + self._shift, estimate.circumstances / self._spreads
        distance = np.log(shifted / (self.prior + self._shift)) / _PRIOR_SPREAD
        slope = self.scales / (shifted * _PRIOR_SPREAD)
        return np.append(distance, weather), np.append(slope, np.ones(weather.size))

    def _cost(self, estimate: Estimate, errors: Array, weights: Array) -> float:
        return float(np.sum((errors * weights) ** 2) + np.sum(self._departure(estimate)[0] ** 2))

    def _normal_equations(
        self, estimate: Estimate, errors: Array, jacobian: Array
    ) -> tuple[Array, Array, Array]:
        """Return the Hessian and gradient without the first twists, and how those then follow."""
        rows = np.concatenate([errors[..., None], jacobian], axis=-1)
        rows = rows.reshape(len(rows), -1, rows.shape[-1])
        products = rows.transpose(0, 2, 1) @ rows
        first_step = -np.linalg.solve(products[:, -3:, -3:], products[:, -3:, :-3])
        reduced = products[:, :-3, :-3] + products[:, :-3, -3:] @ first_step
        distance, slope = self._departure(estimate)
        hessian, gradient = np.diag(slope**2), slope * distance
        np.add.at(hessian, (self._columns[:, :, None], self._columns[:, None]), reduced[:, 1:, 1:])
        np.add.at(gradient, self._columns, reduced[:, 1:, 0])
        return hessian, gradient, first_step

    def _bounded_step(
        self, estimate: Estimate, hessian: Array, gradient: Array, damping: float, free: Mask
    ) -> Array:
        limits = np.outer([-np.inf, np.inf], np.ones(len(gradient)))
        limits[:, :_COUNT] = (self.bounds - estimate.parameters) / self.scales
        moving = np.append(free, np.ones(len(gradient) - _COUNT, dtype=bool))
        damped = (hessian + damping * np.diag(np.diag(hessian)))[np.ix_(moving, moving)]
        root = np.linalg.cholesky(damped)
        target = -np.linalg.solve(root, gradient[moving])
        step = np.zeros_like(gradient)
        step[moving] = lsq_linear(root.T, target, tuple(limits[:, moving]), method="bvls").x
        return step

    def _moved(self, start: Estimate, step: Array, first_step: Array, damping: float) -> Estimate:
        change = step * self._units
        followed = np.einsum("wij,wj->wi", first_step[..., 1:], step[self._columns])
        return Estimate(
            np.clip(start.parameters + change[:_COUNT], *self.bounds),
            start.circumstances + change[_COUNT:].reshape(self._spells, -1),
            start.first + followed + first_step[..., 0] / (1.0 + damping),
        )


def _typical(errors: Array) -> Array:
    squares = np.mean(errors**2, axis=1)
    # Surge and sway come from one sensor, so an error counts the same in either.
    squares[:, :2] = squares[:, :2].mean(axis=1, keepdims=True)
    # A rank, since a quantile of few windows would be interpolated towards the glitch itself.
    capped = np.minimum(squares, np.sort(squares, axis=0)[int(0.97 * (len(squares) - 1))])
    return np.asarray(np.hypot(np.sqrt(capped.mean(axis=0)), _NOISE_FLOOR))


def sensor_noise(twist: Array) -> Array:
    """Return each axis's white noise, which is all that second differences see of most samples."""
    deviation = median_abs_deviation(np.diff(twist, 2, axis=1).reshape(-1, 3), scale="normal")
    return np.asarray(np.hypot(deviation / np.sqrt(6.0), _NOISE_FLOOR))
