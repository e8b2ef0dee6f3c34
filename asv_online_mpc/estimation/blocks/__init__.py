"""The filter's weights, in named blocks. A new block is a file here and a line below."""

from __future__ import annotations

from asv_online_mpc.estimation.blocks.antenna import Antenna
from asv_online_mpc.estimation.blocks.block import Block
from asv_online_mpc.estimation.blocks.buffeting import Buffeting
from asv_online_mpc.estimation.blocks.compass import Compass
from asv_online_mpc.estimation.blocks.current import UniformCurrent
from asv_online_mpc.estimation.blocks.current_map import CurrentMap
from asv_online_mpc.estimation.blocks.gains import Gains, ThrustCurve, ThrustNoise
from asv_online_mpc.estimation.blocks.hull import HullFactors
from asv_online_mpc.estimation.blocks.motors import Motors
from asv_online_mpc.estimation.blocks.navigation import (
    HeadingDrift,
    InertialTurn,
    VelocityDrift,
    Wander,
)
from asv_online_mpc.estimation.blocks.velocity import Velocity
from asv_online_mpc.estimation.blocks.waves import WaveForces
from asv_online_mpc.estimation.blocks.wind import GustForces, SteadyWind, Windage
from asv_online_mpc.settings import Settings


def make_blocks(settings: Settings) -> list[Block]:
    """Return the blocks that the settings ask for.

    Those of the boat are always there: unlearned, they stay at their `calibration.*`.
    """
    learns, estimator = settings.estimator.learns_in_filter, settings.estimator
    wanted = {
        Compass: True,
        Antenna: True,
        Velocity: True,
        Motors: True,
        Gains: True,
        ThrustCurve: True,
        HullFactors: True,
        ThrustNoise: learns,
        SteadyWind: learns or estimator.type == "constant",
        GustForces: learns,
        Buffeting: learns,
        Windage: learns,
        Wander: learns,
        VelocityDrift: learns,
        HeadingDrift: learns,
        InertialTurn: estimator.calibrates,
        UniformCurrent: learns,
        CurrentMap: learns and estimator.current_map and estimator.current > 0.0,
        WaveForces: learns and estimator.waves,
    }
    return [kind(settings) for kind, used in wanted.items() if used]
