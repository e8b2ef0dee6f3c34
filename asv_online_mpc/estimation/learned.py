"""What has been learned, for people to look at and for the next launch."""

from __future__ import annotations

import cmath
import math
from functools import cached_property

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.block import Finding
from asv_online_mpc.estimation.blocks.current import UniformCurrent
from asv_online_mpc.estimation.blocks.current_map import CurrentMap
from asv_online_mpc.estimation.blocks.waves import WaveForces
from asv_online_mpc.estimation.boat import learned_hull, weather_wrench
from asv_online_mpc.estimation.filter import BlockFilter
from asv_online_mpc.model.planar import Motion

_CONFIRMATION = 10.0  # s for which a flaw must stay certain before it is reported
_REVIEW_PERIOD = 2.0  # s
_LEEWAY = 0.25  # m/s at which the drag abeam is taken


class FindingsReview:
    """Reports a flaw once it has stayed certain for a while, until it has long been doubtful."""

    def __init__(self) -> None:
        self.findings: tuple[Finding, ...] = ()
        self._credit: dict[str, float] = {}  # s certain less s doubtful, up to the confirmation
        self._elapsed = 0.0

    def follow(self, source: BlockFilter, elapsed: float) -> None:
        """Take `elapsed` more seconds of learning."""
        self._elapsed += elapsed
        if self._elapsed < _REVIEW_PERIOD:
            return
        certain = {found.name: found for block in source.blocks for found in block.findings()}
        reported = {found.name: found for found in self.findings}
        for name in certain.keys() | self._credit.keys():
            change = self._elapsed if name in certain else -self._elapsed
            self._credit[name] = min(max(self._credit.get(name, 0.0) + change, 0.0), _CONFIRMATION)
        self._elapsed = 0.0
        self.findings = tuple(
            found
            for name, found in (reported | certain).items()
            if self._credit[name] == _CONFIRMATION or (name in reported and self._credit[name])
        )


class Learned:
    """The estimate at the newest sample. Only `current_at` goes on following the estimator."""

    def __init__(
        self, source: BlockFilter, wrench: Array, findings: tuple[Finding, ...], calibrated: bool
    ) -> None:
        self.findings = findings
        self.calibrated = calibrated  # False while the sensors and motors are taken as stated
        self._source, self._state, self._extra = source, source.state.copy(), wrench
        self._values = values = source.values
        self.current = complex(values[q.CURRENT_EAST], values[q.CURRENT_NORTH])  # m/s at the boat
        waves = source.block(WaveForces)
        self.wave_periods = waves.periods if waves else ()  # s, strongest first

    @cached_property
    def wrench(self) -> Array:
        """East and north force and yaw moment of the weather, the current's drag included.

        On one heading nothing tells a current from a steady force, so only their sum is known.
        """
        values, motion = self._values, Motion._make(self._state[:6].tolist())
        bow = cmath.rect(1.0, motion.yaw)
        wind, wind_moment, wave, wave_moment = weather_wrench(values, values, bow)
        force = (wind + wave) * bow
        drag = learned_hull(self._source.nominal.hull, values).current_wrench(motion, self.current)
        return drag + self._extra + np.array([force.real, force.imag, wind_moment + wave_moment])

    @property
    def drift(self) -> complex:
        """The m/s at which the current and the wind would carry the boat, were it beam on."""
        values, hull = self._values, self._source.nominal.hull
        wind = complex(values[q.WIND_EAST], values[q.WIND_NORTH])
        return self.current + wind / (hull.sway_linear + _LEEWAY * hull.sway_quadratic + 1.0)

    @cached_property
    def calibration(self) -> dict[str, float]:
        """The `calibration.*` parameters that would start the next launch where this one is."""
        return {
            weight.parameter: round(math.exp(value) if weight.logarithmic else value, 4) + 0.0
            for weight, value in zip(self._source.weights, self._state.tolist(), strict=True)
            if weight.parameter
        }

    def current_at(self, points: ComplexArray) -> ComplexArray:
        """Return the current at any places. Far from the boat's track it is the uniform part."""
        points = np.asarray(points, dtype=complex)
        uniform, mapped = self._source.block(UniformCurrent), self._source.block(CurrentMap)
        currents = np.full(points.shape, complex(*uniform.share.values) if uniform else 0j)
        if mapped is not None:
            currents += mapped.anywhere(points.ravel()).reshape(points.shape)
        return currents
