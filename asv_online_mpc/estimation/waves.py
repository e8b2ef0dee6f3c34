"""Finds the frequencies at which the sea is pushing, and keeps the filter's waves on them."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.estimation import weights
from asv_online_mpc.estimation.filter import ResidualFilter
from asv_online_mpc.estimation.residual import ResidualSample
from asv_online_mpc.estimation.spectrum import FREQUENCIES, Spectrum
from asv_online_mpc.estimation.weights import GUST, GUST_TIME, STEADY, WAVE_COUNT

_RETUNE_PERIOD = 0.5  # s
_SAME_WAVE = 0.15  # relative change of frequency that still counts as the same wave
_GUST_SPECTRUM = 2.0 * GUST_TIME / (1.0 + (FREQUENCIES * GUST_TIME) ** 2)  # per unit of variance


class WaveTracker:
    """Gives each of the filter's waves the frequency and the variance of a spectral peak.

    With no peak a wave has no variance, so calm water pays nothing for the search.
    """

    def __init__(self) -> None:
        self.periods: tuple[float, ...] = ()  # s, strongest first
        self._spectrum = Spectrum()
        self._since_retuning = 0.0

    def follow(self, sample: ResidualSample, target: ResidualFilter, noise: Array) -> None:
        """Take one residual; `noise` is the variance of each measured channel."""
        scale = weights.wrench_scale(target.hull.model)
        self._spectrum.add((sample.wrench - target.state[STEADY]) / scale, sample.duration)
        self._since_retuning += sample.duration
        if self._since_retuning < _RETUNE_PERIOD:
            return
        self._since_retuning, model, prior = 0.0, target.hull.model, target.prior

        # Noise on a velocity looks like a force that grows with frequency.
        mass = 0.5 * (model.surge_mass + model.sway_mass)
        jitter = noise[3:] * np.array([mass, mass, model.yaw_inertia]) ** 2 * sample.duration
        gusts = prior.covariance[GUST, GUST].diagonal()
        background = gusts[:, None] * _GUST_SPECTRUM + jitter[:, None] * FREQUENCIES**2
        peaks = self._spectrum.peaks(background / scale[:, None] ** 2, WAVE_COUNT)
        self.periods = tuple(math.tau / peak.frequency for peak in peaks)

        tuned = prior.wave_poles.imag.copy()
        found = np.array([peak.frequency for peak in peaks])
        distances = np.minimum(np.abs(np.log(found[:, None] / tuned)), _SAME_WAVE)
        prior.covariance[weights.WAVES, weights.WAVES] = 0.0
        for index, slot in zip(*linear_sum_assignment(distances), strict=True):
            prior.set_wave(slot, found[index], peaks[index].power * scale * scale[:, None])
            if distances[index, slot] == _SAME_WAVE:
                target.forget(np.r_[weights.wave_block(slot)])
