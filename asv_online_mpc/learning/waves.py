"""Finds the frequencies at which the sea is pushing, and follows them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.arrays import Array

# A little wider than periods of 1.5 to 8 s, so that a peak at either end is still a peak.
FREQUENCIES = np.geomspace(math.tau / 10.0, math.tau / 1.15, 64)  # rad/s
_LOG_SPACING = math.log(FREQUENCIES[1] / FREQUENCIES[0])
_WINDOWS = 8.0 / FREQUENCIES  # s: equally many cycles at each frequency
_MEMORY = 12.0  # s over which power is averaged; the encounter frequency changes at every turn
_SIGNIFICANCE = 3.0  # times the power that gusts and noise alone would give


class Peak(NamedTuple):
    """One wave component."""

    frequency: float  # rad/s
    power: Array  # squared amplitude on each axis, beyond the background


class WaveSpectrum:
    """A running spectrum of the residual, from a bank of two-pole resonators.

    It takes samples at any spacing, and its cost and memory do not grow with time.
    """

    def __init__(self) -> None:
        self._poles = 1j * FREQUENCIES - 1.0 / _WINDOWS
        self._first = np.zeros((3, len(FREQUENCIES)), dtype=complex)
        self._second = np.zeros_like(self._first)
        self._power = np.zeros(self._first.shape)

    def add(self, residual: Array, duration: float) -> None:
        """Take the mean residual over the latest `duration` seconds, on three axes."""
        turn, gain = np.exp(self._poles * duration), duration / _WINDOWS
        self._first = self._first * turn + residual[:, None] * (2.0 * gain)
        self._second = self._second * turn + self._first * gain
        self._power += (np.abs(self._second) ** 2 - self._power) * (duration / _MEMORY)

    def peaks(self, background: Array, count: int) -> list[Peak]:
        """Return the strongest peaks above `background`, a spectral density for each axis."""
        excess = np.maximum(self._power - _SIGNIFICANCE * background / _WINDOWS, 0.0)
        total, strength = self._power.sum(axis=0), excess.sum(axis=0)
        inner = total[1:-1]
        found = 1 + np.flatnonzero(
            (inner > total[:-2]) & (inner >= total[2:]) & (strength[1:-1] > 0)
        )
        peaks = []
        for index in sorted(found.tolist(), key=lambda index: -strength[index])[:count]:
            below, top, above = total[index - 1 : index + 2].tolist()
            shift = 0.5 * (above - below) / (2.0 * top - below - above)  # vertex of the parabola
            peaks.append(
                Peak(FREQUENCIES[index] * math.exp(shift * _LOG_SPACING), excess[:, index])
            )
        return peaks
