"""The residual's weights: what each one means, and how far and how fast it may wander.

Each is a Gauss-Markov process. Left without evidence it returns to zero, and its variance to the
prior, so neither can wind up however long the boat goes without excitation.
"""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.arrays import Array
from asv_online_mpc.model.planar import SCALED_COEFFICIENTS, PlanarModel
from asv_online_mpc.settings.control import Estimation

WAVE_COUNT = 3

# Places in the filter's state. A wrench is east force, north force and yaw moment.
MOTION = slice(0, 6)
STEADY = slice(6, 9)
GUST = slice(9, 12)
CURRENT = slice(12, 14)
MODEL = slice(14, 14 + SCALED_COEFFICIENTS)  # logarithms of the factors of PlanarModel.scaled
WAVES = slice(MODEL.stop, MODEL.stop + 6 * WAVE_COUNT)  # a complex wrench for each frequency
SIZE = WAVES.stop

GUST_TIME = 2.0  # s
_STEADY_TIME, _CURRENT_TIME, _MODEL_TIME = 600.0, 1200.0, 3600.0  # s
_GAIN_SHARE = 0.5  # thrusters are better known than hulls
MAX_MODEL_FACTOR = 2.5


def wrench_scale(model: PlanarModel) -> Array:
    """Return the wrench that counts as 1 m/s^2, so that one setting suits every hull."""
    return model.surge_mass * np.array([1.0, 1.0, model.gyration_radius])


def priors(settings: Estimation, model: PlanarModel) -> tuple[Array, Array]:
    """Return each state's prior variance and its rate of decay. Waves get theirs from the sea."""
    deviations, rates = np.zeros(SIZE), np.zeros(SIZE)
    rates[STEADY], rates[GUST] = 1.0 / _STEADY_TIME, 1.0 / GUST_TIME
    rates[CURRENT], rates[MODEL] = 1.0 / _CURRENT_TIME, 1.0 / _MODEL_TIME
    if settings.type == "constant":
        deviations[STEADY] = settings.constant_drift * math.sqrt(_STEADY_TIME / 2)
    elif settings.learns_in_filter:
        deviations[STEADY], deviations[GUST] = settings.steady_force, settings.gust_force
        deviations[CURRENT], deviations[MODEL] = settings.current, settings.model_error
        deviations[MODEL][-2:] *= _GAIN_SHARE
    deviations[STEADY] *= wrench_scale(model)
    deviations[GUST] *= wrench_scale(model)
    return deviations**2, rates
