"""Wind, current and waves. They depend on the seed and not on how the simulator is stepped."""

from __future__ import annotations

import cmath
import math
from random import Random

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.settings.simulator import Conditions, Waves, Wind
from asv_online_mpc.simulation.hull import GRAVITY, Surroundings

_GUST_STEP = 0.05  # s
_TONES = ((1.0, 1.45), (0.8, 0.2), (0.0, 0.4))  # frequency over the peak's, share of energy, rad
_BAND, _COMPONENTS = (0.65, 2.5), 48  # of a broadband sea; the band holds 98% of its energy
_PEAKEDNESS = 3.3  # JONSWAP's gamma
_SPREAD = 0.4  # rad: standard deviation of a broadband sea's directions


class Gusts:
    """VRX's first-order Gauss-Markov wind speed, sampled exactly and joined by straight lines."""

    def __init__(self, wind: Wind, random: Random) -> None:
        self._mean, self._random = wind.speed, random
        self._kept = math.exp(-_GUST_STEP / wind.gust_time)
        self._kick = wind.gusts * math.sqrt(1.0 - self._kept**2)
        self._time = 0.0
        self._after = self._before = random.gauss(0.0, wind.gusts)

    def speed(self, time: float) -> float:
        """Return the wind speed. Time must not run backwards."""
        while self._time < time:
            self._time, self._before = self._time + _GUST_STEP, self._after
            self._after = self._kept * self._before + self._random.gauss(0.0, self._kick)
        share = (self._time - time) / _GUST_STEP
        return self._mean + self._after + share * (self._before - self._after)


class Weather:
    """The surroundings of a hull anywhere on the water.

    The waves' phase is taken where the boat is, so it meets them at the encounter frequency.
    """

    def __init__(self, conditions: Conditions, hull_radius: float) -> None:
        waves, current = conditions.waves, conditions.current
        self._gusts = Gusts(conditions.wind, Random(f"gusts {conditions.seed}"))
        self._downwind = cmath.rect(1.0, conditions.wind.direction)
        self._current, self._downstream = current, cmath.rect(1.0, current.direction)
        self._flat = waves.height == 0.0

        random = Random(f"waves {conditions.seed}")
        frequencies, amplitudes, directions = wave_components(waves, random)
        numbers = frequencies**2 / GRAVITY
        east, north = np.cos(directions), np.sin(directions)
        self._phases = np.column_stack([numbers * east, numbers * north, -frequencies])
        # A hull averages over its own extent, and so hardly feels waves shorter than itself.
        felt = amplitudes * np.exp(-0.5 * (numbers * hull_radius) ** 2)
        felt = felt * np.exp([1j * random.uniform(0.0, math.tau) for _ in felt])
        speeds, slopes = frequencies * felt, 1j * numbers * felt
        shears = 0.5 * numbers * frequencies * speeds
        # Each quantity is the real part of its row times exp(i (k . x - omega t)).
        self._rows = np.array(
            [
                *(speeds * east, speeds * north, -1j * speeds),
                *(felt, slopes * east, slopes * north),
                *(shears * np.sin(2.0 * directions), shears * np.cos(2.0 * directions)),
            ]
        )

    def current(self, position: complex) -> tuple[complex, float]:
        """Return the current at a place, and its shear. The channel's profile is cos^2."""
        current, downstream = self._current, self._downstream
        to_the_left = (position * downstream.conjugate()).imag - current.channel_offset
        if not abs(to_the_left) < current.channel_width / 2:
            return current.speed * downstream, 0.0
        number = math.pi / current.channel_width
        speed = current.speed + current.channel_speed * math.cos(number * to_the_left) ** 2
        shear = -current.channel_speed * number * math.sin(2.0 * number * to_the_left)
        return speed * downstream, shear

    def at(self, time: float, position: complex, heading: complex) -> Surroundings:
        """Return the surroundings of a hull whose bow points along the unit vector `heading`."""
        wind, downstream = self._downwind * self._gusts.speed(time), self._downstream
        flow, shear = self.current(position)
        if self._flat:
            return Surroundings(wind, flow, 0.0, 0.0, 0j, 0.0, downstream, shear)
        adrift = position - self._current.speed * downstream * time
        sums = _superpose(self._rows, self._phases, adrift, time)
        east, north, rise, level, *slope, sine, cosine = sums.tolist()
        doubled = heading * heading
        twisting = sine * doubled.real - cosine * doubled.imag
        flow += complex(east, north)
        return Surroundings(wind, flow, rise, level, complex(*slope), twisting, downstream, shear)


@kernel
def _superpose(rows: ComplexArray, phases: Array, position: complex, time: float) -> Array:
    """Return each row's quantity, summed over the waves."""
    sums = np.zeros(len(rows))
    for wave in range(len(phases)):
        east, north, rate = phases[wave]
        turn = cmath.exp(1j * (east * position.real + north * position.imag + rate * time))
        for row in range(len(rows)):
            sums[row] += (rows[row, wave] * turn).real
    return sums


def wave_components(waves: Waves, random: Random) -> tuple[Array, Array, Array]:
    """Return the frequency, amplitude and direction of each sinusoid in the sea."""
    if waves.spectrum == "tones":
        ratios, energies, turns = (np.array(column) for column in _TONES)
    else:
        # One random frequency in each band, so that the sea never repeats.
        edges = np.geomspace(*_BAND, _COMPONENTS + 1)
        widths = np.diff(edges)
        ratios = edges[:-1] + widths * [random.random() for _ in widths]
        peak = np.exp(-0.5 * ((ratios - 1.0) / np.where(ratios < 1.0, 0.07, 0.09)) ** 2)
        energies = widths * ratios**-5 * np.exp(-1.25 * ratios**-4) * _PEAKEDNESS**peak
        turns = np.array([random.gauss(0.0, _SPREAD) for _ in widths])
    # The significant height is four standard deviations of the surface.
    amplitudes = waves.height / 4.0 * np.sqrt(2.0 * energies / energies.sum())
    return ratios * (math.tau / waves.period), amplitudes, waves.direction + turns
