"""How rough the sea and the GPS are, from what the filter has learned of their priors."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.estimation.blocks.buffeting import Buffeting
from asv_online_mpc.estimation.blocks.navigation import Wander
from asv_online_mpc.estimation.blocks.waves import WaveForces
from asv_online_mpc.estimation.blocks.wind import GustForces
from asv_online_mpc.estimation.filter import BlockFilter
from asv_online_mpc.estimation.kalman import product

_MEMORY = 5.0  # s
_UNFORESEEN = {GustForces: 1.0, Buffeting: 0.4, WaveForces: 0.05}  # share of each block's variance
_FORCES = [q.WIND_EAST, q.WIND_NORTH, q.WAVE_EAST, q.WAVE_NORTH]


class DisturbanceLevels:
    """Running means, so that the controller's gains change slowly."""

    def __init__(self, source: BlockFilter) -> None:
        self.roughness = 0.0  # m/s^2 RMS of the push that cannot be foreseen
        self.wander = 0.0  # m/s RMS
        self._variances, self._shares = source.prior.diagonal(), np.zeros((2, len(source.state)))
        for kind, share in _UNFORESEEN.items():
            if block := source.block(kind):
                is_force = block.share.features[_FORCES].sum(axis=0)
                self._shares[0, block.share.place] = (
                    share * is_force / source.nominal.hull.surge_mass**2
                )
        if wander := source.block(Wander):
            self._shares[1, wander.share.place] = 1.0

    def follow(self, elapsed: float) -> None:
        """Take `elapsed` more seconds of learning."""
        push, wander = product(self._shares, self._variances.copy()).tolist()
        share = -math.expm1(-elapsed / _MEMORY)
        self.roughness += share * (math.sqrt(push) - self.roughness)
        self.wander += share * (math.sqrt(wander) - self.wander)
