"""A running spectrum of the residual, and its peaks."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel

# A little wider than periods of 1.5 to 8 s, so that a peak at either end is still a peak.
FREQUENCIES = np.geomspace(math.tau / 10.0, math.tau / 1.15, 64)  # rad/s
_LOG_SPACING = math.log(FREQUENCIES[1] / FREQUENCIES[0])
_WINDOWS = 8.0 / FREQUENCIES  # s: equally many cycles at each frequency
_MEMORY = 8.0  # s over which power is averaged; the encounter frequency changes at every turn
_SIGNIFICANCE = 2.5  # times the power that gusts and noise alone would give
_SPREAD = 0.01  # of a peak's power is allowed to come from any other direction


class Peak(NamedTuple):
    """One wave component."""

    frequency: float  # rad/s
    power: ComplexArray  # mean of a a^H for its complex amplitude a, beyond the background


class Spectrum:
    """A bank of two-pole resonators on three axes.

    It takes samples at any spacing, and its cost and memory do not grow with time.
    """

    def __init__(self) -> None:
        self._first = np.zeros((3, len(FREQUENCIES)), dtype=complex)
        self._second = np.zeros_like(self._first)
        self._power = np.zeros((3, *self._first.shape), dtype=complex)

    def add(self, value: Array, duration: float) -> None:
        """Take the signal's mean over the latest `duration` seconds."""
        _resonate(self._first, self._second, self._power, value, duration)

    def peaks(self, background: Array, count: int) -> list[Peak]:
        """Return the strongest peaks above `background`, a spectral density for each axis."""
        summits, peaks = _summits(self._power, background).tolist(), []
        for index, frequency, excess, total in sorted(summits, key=lambda row: -row[2])[:count]:
            shape = self._power[:, :, int(index)] / total + _SPREAD * np.eye(3)
            peaks.append(Peak(frequency, excess * shape))
        return peaks


@kernel
def _summits(power: ComplexArray, background: Array) -> Array:
    """Return the index, frequency, excess power and whole power of each significant peak."""
    total, excess = np.zeros(len(FREQUENCIES)), np.zeros(len(FREQUENCIES))
    for axis in range(3):
        for k, window in enumerate(_WINDOWS):
            own = power[axis, axis, k].real
            total[k] += own
            excess[k] += max(own - _SIGNIFICANCE * background[axis, k] / window, 0.0)
    found, count = np.empty((len(total), 4)), 0
    for k in range(1, len(total) - 1):
        below, top, above = total[k - 1], total[k], total[k + 1]
        if below < top >= above and excess[k] > 0.0:
            shift = 0.5 * (above - below) / (2.0 * top - below - above)  # vertex of the parabola
            found[count, 0], found[count, 1] = k, FREQUENCIES[k] * math.exp(shift * _LOG_SPACING)
            found[count, 2], found[count, 3] = excess[k], top
            count += 1
    return found[:count]


@kernel
def _resonate(
    first: ComplexArray, second: ComplexArray, power: ComplexArray, value: Array, duration: float
) -> None:
    for k, frequency in enumerate(FREQUENCIES):
        gain = duration / _WINDOWS[k]
        turn = cmath.exp(complex(-gain, frequency * duration))
        for i in range(3):
            first[i, k] = first[i, k] * turn + 2.0 * gain * value[i]
            second[i, k] = second[i, k] * turn + gain * first[i, k]
        for i in range(3):
            for j in range(3):
                latest = second[i, k] * second[j, k].conjugate()
                power[i, j, k] += (latest - power[i, j, k]) * (duration / _MEMORY)
