"""How the current differs from place to place, as Fourier features of position."""

from __future__ import annotations

import cmath
import math

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Block, Weight
from asv_online_mpc.estimation.blocks.current import TIDE_TIME
from asv_online_mpc.settings import Settings

# Lengths, in m. The series repeats over two tiles, so that opposite edges are unrelated.
_TILE, _OVERSTAY, _PERIOD, _SHORTEST_WAVE = 48.0, 6.0, 100.0, 24.0
_EDDY = 20.0  # m over which the current is likely to change
_SHARE = 0.35  # of `estimator.current` by which it is likely to
_MOST_TILES = 1000  # 2.3 square kilometres, in 10 MB; beyond that the longest unvisited is dropped
# Where the old and the new tile are made to agree, from the boat, and to how many m/s.
_SEAM, _SEAM_DEVIATION = np.array([0.0, 5.0, -5.0, 5j, -5j]), 0.01

_ORDER = int(_PERIOD / _SHORTEST_WAVE)
# Each wave's cycles in a period, to the east and to the north. Opposite ones are the same wave.
_ORDERS = np.array(
    [
        (i, j)
        for i in range(_ORDER + 1)
        for j in range(-_ORDER, _ORDER + 1)
        if (i, j) > (0, 0) and math.hypot(i, j) * _SHORTEST_WAVE <= _PERIOD
    ]
)
_WAVES = math.tau / _PERIOD * (_ORDERS[:, 0] + 1j * _ORDERS[:, 1])  # rad/m
# Each wave flows along its crests. Their sum has a stream function, and so no source or sink.
_FLOWS = 1j * _WAVES / np.abs(_WAVES)


@kernel
def flow_at(weights: Array, points: ComplexArray, center: complex) -> ComplexArray:
    """Return the current at some points, by the series of the tile at `center`."""
    # A wave's phasor is a power of the longest wave's to the east, times one of that to the north.
    powers = np.ones((2, 2 * _ORDER + 1, len(points)), np.complex128)
    for k, point in enumerate(points):
        for axis, distance in enumerate(((point - center).real, (point - center).imag)):
            phasor = cmath.rect(1.0, math.tau / _PERIOD * distance)
            for n in range(1, _ORDER + 1):
                powers[axis, n, k] = powers[axis, n - 1, k] * phasor
                powers[axis, -n, k] = powers[axis, n, k].conjugate()
    flows = np.zeros(len(points), np.complex128)
    for wave in range(len(_WAVES)):
        east, north = powers[0, _ORDERS[wave, 0]], powers[1, _ORDERS[wave, 1]]
        amplitude = complex(weights[2 * wave], -weights[2 * wave + 1])
        for k in range(len(points)):
            flows[k] += _FLOWS[wave] * (amplitude * east[k] * north[k]).real
    return flows


@kernel
def _set_features(features: Array, point: complex, velocity: complex) -> None:
    for k, wave in enumerate(_WAVES):
        phasor = cmath.rect(1.0, (wave.conjugate() * point).real)
        rate = 1j * phasor * (wave.conjugate() * velocity).real
        for row, part in ((q.CURRENT_EAST, phasor), (q.SHEAR_EAST, rate)):
            for axis, flow in enumerate((_FLOWS[k].real, _FLOWS[k].imag)):
                features[row + axis, 2 * k] = flow * part.real
                features[row + axis, 2 * k + 1] = flow * part.imag


class CurrentMap(Block):
    """The water is cut into square tiles, each with a series of its own.

    The filter holds the weights of the boat's tile alone, so a cycle costs the same on any survey.
    The others wait with their covariance, and age, until the boat comes back.
    """

    needs = "new water"

    def __init__(self, settings: Settings) -> None:
        spectrum = (1.0 + (np.abs(_WAVES) * _EDDY / 2.0) ** 2).repeat(2) ** -1.5
        sizes = _SHARE * settings.estimator.current * np.sqrt(4.0 * spectrum / spectrum.sum())
        super().__init__([Weight(None, size, TIDE_TIME) for size in sizes])
        self._center: complex | None = None
        self._tiles: dict[complex, tuple[float, Array, Array]] = {}  # by centre, oldest first
        self._clock = 0.0

    def along(self, points: ComplexArray) -> ComplexArray:
        """Return the map's part of the current at points near the boat."""
        return flow_at(self.share.values, points, self._center or 0j)

    def anywhere(self, points: ComplexArray) -> ComplexArray:
        """Return the same at any points; 0 where the boat has never been."""
        flows = np.zeros(len(points), dtype=complex)
        if self._center is not None:
            centers = self._center_for(points)
            for center in np.unique(centers).tolist():
                weights = self.share.values if center == self._center else self._stored(center)[0]
                flows[centers == center] = flow_at(weights, points[centers == center], center)
        return flows

    def age(self, elapsed: float) -> None:
        """Let the waiting tiles age."""
        self._clock += elapsed

    def place_features(self, state: Array, covariance: Array) -> None:
        """Evaluate the series at the boat, on another tile if it has left this one."""
        east, north, yaw, u, v = state[: q.YAW_RATE].tolist()
        boat = complex(east, north)
        if self._center is None:
            self._center = complex(round(east), round(north))
        offset = boat - self._center
        if max(abs(offset.real), abs(offset.imag)) > 0.5 * _TILE + _OVERSTAY:
            self._change_tile(boat, covariance)
        through_water = complex(u, v) * cmath.rect(1.0, yaw)
        _set_features(self.share.features, boat - self._center, through_water)

    def _center_for(self, points: ComplexArray) -> ComplexArray:
        assert self._center is not None
        return self._center + _TILE * np.round((points - self._center) / _TILE)

    def _stored(self, center: complex) -> tuple[Array, Array]:
        """Return the weights and the covariance of a tile that is not in the filter."""
        prior = self.share.prior
        left, weights, covariance = self._tiles.get(center, (0.0, np.zeros(len(prior)), prior))
        kept = math.exp((left - self._clock) / TIDE_TIME)
        return kept * weights, prior + kept**2 * (covariance - prior)

    def _change_tile(self, boat: complex, covariance: Array) -> None:
        """Swap in the tile that the boat is on, made to agree with the old one near the boat."""
        assert self._center is not None
        share, old = self.share, self._center
        self._center = new = complex(self._center_for(np.array([boat]))[0])
        weights, doubt = self._stored(new)
        self._tiles.pop(new, None)
        self._tiles[old] = (self._clock, share.values.copy(), share.covariance.copy())
        if len(self._tiles) > _MOST_TILES:
            del self._tiles[next(iter(self._tiles))]

        # The new weights follow from the old. The other way, each fresh tile's prior would count
        # as evidence that there is no current, and move all that is correlated with the map.
        here, there = _rows(boat + _SEAM - old), _rows(boat + _SEAM - new)
        spread = there @ doubt @ there.T + _SEAM_DEVIATION**2 * np.eye(len(there))
        gain = np.linalg.solve(spread, there @ doubt).T
        carried = gain @ here
        share.values[:] = weights + carried @ share.values - gain @ there @ weights
        covariance[share.place] = carried @ covariance[share.place]
        covariance[:, share.place] = covariance[:, share.place] @ carried.T
        own = share.covariance + doubt - gain @ there @ doubt
        share.covariance[:] = 0.5 * (own + own.T)


def _rows(points: ComplexArray) -> Array:
    """Return the features of the east current at each point, and then of the north current."""
    flows = np.array([flow_at(unit, points, 0j) for unit in np.eye(2 * len(_WAVES))]).T
    return np.vstack([flows.real, flows.imag])
