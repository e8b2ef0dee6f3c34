"""The residual's weights: what each one means, and how far and how fast it may wander.

Each is a Gauss-Markov process. Left without evidence it returns to zero, and its variance to the
prior, so neither can wind up however long the boat goes without excitation.
"""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings.control import Estimation

WAVE_COUNT = 3

# Places in the filter's state. A wrench is east force, north force and yaw moment.
MOTION = slice(0, 6)
STEADY = slice(6, 9)
GUST = slice(9, 12)
CURRENT = slice(12, 14)
# Logarithms of the factors on the hull's ten coefficients, and of the thrusters' imbalance. Their
# common gain is not learned: scaling every mass and force alike would change no motion.
MODEL = slice(14, 25)
WAVES = slice(25, 25 + 6 * WAVE_COUNT)  # a complex wrench for each frequency
SIZE = WAVES.stop

GUST_TIME = 2.0  # s
_STEADY_TIME, _CURRENT_TIME, _MODEL_TIME = 3000.0, 1200.0, 3600.0  # s
_WAVE_COHERENCE = 30.0  # rad of phase over which a wave keeps its amplitude and phase
_GUST_MEMORY = 20.0  # s over which the strength of gusts is judged
_GUST_RANGE = (0.25, 10.0)  # how far that may take it from its setting
_IMBALANCE_SHARE = 0.3  # two thrusters differ less than a model differs from its hull
_MODEL_LIMIT = math.log(2.5)


def wave_block(slot: int) -> slice:
    """Return the places of one wave's weights."""
    return slice(WAVES.start + 6 * slot, WAVES.start + 6 * (slot + 1))


def wrench_scale(model: PlanarModel) -> Array:
    """Return the wrench that counts as 1 m/s^2, so that one setting suits every hull."""
    return model.surge_mass * np.array([1.0, 1.0, model.gyration_radius])


def corrected_model(nominal: PlanarModel, state: Array) -> PlanarModel:
    """Return the model with its learned error, after holding that error within bounds."""
    state[MODEL] = np.minimum(np.maximum(state[MODEL], -_MODEL_LIMIT), _MODEL_LIMIT)
    factors = np.exp(state[MODEL]).tolist()
    return nominal.scaled([*factors, 1.0 / factors[-1]])


class Prior:
    """The covariance that the weights settle to, and the poles at which they do.

    A weight with no variance stays at zero, which is how the simpler estimators are made.
    """

    def __init__(self, settings: Estimation, model: PlanarModel) -> None:
        deviations, self.rates = np.zeros(SIZE), np.zeros(SIZE)
        self.rates[STEADY], self.rates[GUST] = 1.0 / _STEADY_TIME, 1.0 / GUST_TIME
        self.rates[CURRENT], self.rates[MODEL] = 1.0 / _CURRENT_TIME, 1.0 / _MODEL_TIME
        if settings.type == "constant":
            deviations[STEADY] = settings.constant_drift * math.sqrt(_STEADY_TIME / 2)
        elif settings.learns_in_filter:
            deviations[STEADY], deviations[GUST] = settings.steady_force, settings.gust_force
            deviations[CURRENT], deviations[MODEL] = settings.current, settings.model_error
            deviations[MODEL][-1] *= _IMBALANCE_SHARE
        deviations[STEADY] *= wrench_scale(model)
        deviations[GUST] *= wrench_scale(model)
        self.covariance = np.diag(deviations**2)
        self.in_use = deviations > 0.0
        self.in_use[WAVES] = settings.learns_waves
        self._least_gust, self._most_gust = (
            share**2 * self.covariance[GUST, GUST] for share in _GUST_RANGE
        )
        self.wave_poles: ComplexArray = np.zeros(WAVE_COUNT, dtype=complex)
        for slot in range(WAVE_COUNT):
            self.set_wave(slot, 1.0, np.zeros((3, 3), dtype=complex))

    def set_wave(self, slot: int, frequency: float, power: ComplexArray) -> None:
        """Tune one wave, with the mean of a a^H for its complex wrench a."""
        block, damping = wave_block(slot), frequency / _WAVE_COHERENCE
        self.wave_poles[slot], self.rates[block] = complex(-damping, frequency), damping
        covariance = self.covariance[block, block]
        covariance[::2, ::2] = covariance[1::2, 1::2] = 0.5 * power.real
        covariance[1::2, ::2], covariance[::2, 1::2] = 0.5 * power.imag, -0.5 * power.imag

    def follow_gusts(self, gust: Array, uncertainty: Array, elapsed: float) -> None:
        """Learn how strong the gusts are, and along what: a step of expectation-maximisation."""
        believed = self.covariance[GUST, GUST]
        seen = gust[:, None] * gust + uncertainty + 0.1 * self._least_gust
        believed += (seen - believed) * (elapsed / _GUST_MEMORY)
        if believed.trace() > self._most_gust.trace():
            believed *= self._most_gust.trace() / believed.trace()
