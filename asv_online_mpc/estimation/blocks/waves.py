"""The waves' push, as Fourier features of time whose frequencies are found under way."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Weight
from asv_online_mpc.estimation.blocks.wind import GUST_TIME, wrench_scale
from asv_online_mpc.estimation.spectrum import FREQUENCIES, Spectrum
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.settings import Settings

_COUNT = 3
_COHERENCE = 12.0  # rad of phase over which a wave keeps its amplitude and phase
_RETUNE_PERIOD = 0.5  # s
_SAME_WAVE = 0.15  # relative change of frequency that still counts as the same wave
_GUST_SPECTRUM = 2.0 * GUST_TIME / (1.0 + (FREQUENCIES * GUST_TIME) ** 2)  # per unit of variance


class WaveForces(Block):
    """A complex wrench for each of a few peaks in the spectrum of the residual.

    With no peak a wave has no variance, so calm water pays nothing for the search.
    """

    def __init__(self, settings: Settings) -> None:
        parts = [q.WAVE_EAST, None, q.WAVE_NORTH, None, q.WAVE_MOMENT, None]
        super().__init__([Weight(part, 0.0, math.inf) for part in parts * _COUNT])
        self.periods: tuple[float, ...] = ()  # s, strongest first
        self._scale = wrench_scale(PlanarModel.of(settings.vessel, settings.thrusters))
        self._spectrum, self._since_retuning = Spectrum(), 0.0
        self._tuned = np.ones(_COUNT)  # rad/s

    def listen(self, wrench: Array, duration: float) -> bool:
        """Take the residual's mean over an interval, and return whether it is time to `retune`."""
        self._spectrum.add(wrench / self._scale, duration)
        self._since_retuning += duration
        return self._since_retuning >= _RETUNE_PERIOD

    def retune(self, gusts: Array, jitter: Array) -> list[slice]:
        """Move the waves onto the peaks, and return the places of those that start afresh.

        A peak must stand above gusts of these variances, and above the noise on the momentum.
        `jitter` is that noise's density: it looks like a force that grows with frequency.
        """
        self._since_retuning, first = 0.0, self.share.place.start
        background = gusts[:, None] * _GUST_SPECTRUM + jitter[:, None] * FREQUENCIES**2
        peaks = self._spectrum.peaks(background / self._scale[:, None] ** 2, _COUNT)
        self.periods = tuple(math.tau / peak.frequency for peak in peaks)
        self.share.prior[:] = 0.0
        if not peaks:
            return []
        found = np.array([peak.frequency for peak in peaks])
        distances = np.minimum(np.abs(np.log(found[:, None] / self._tuned)), _SAME_WAVE)
        fresh = []
        for index, slot in zip(*linear_sum_assignment(distances), strict=True):
            power = peaks[index].power * self._scale * self._scale[:, None]
            self._tune(slot, found[index], power)
            if distances[index, slot] == _SAME_WAVE:
                fresh.append(slice(first + 6 * slot, first + 6 * slot + 6))
        return fresh

    def _tune(self, slot: int, frequency: float, power: ComplexArray) -> None:
        """Tune one wave, with the mean of a a^H for its complex wrench a."""
        power[2, :2] = power[:2, 2] = 0.0  # how force and moment go together changes at each turn
        place, damping = slice(6 * slot, 6 * slot + 6), frequency / _COHERENCE
        self._tuned[slot], self.share.rates[place] = frequency, damping
        self.share.poles[place] = (complex(-damping, frequency), complex(-damping, -frequency)) * 3
        prior = self.share.prior[place, place]
        prior[::2, ::2] = prior[1::2, 1::2] = 0.5 * power.real
        prior[1::2, ::2], prior[::2, 1::2] = 0.5 * power.imag, -0.5 * power.imag
