"""What physics allows a displacement hull of a given mass, whatever a log may suggest."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.analysis.predict import PARAMETERS
from asv_online_mpc.core.arrays import Array
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, specs

_DENSITY, _GRAVITY = 1000.0, 9.81  # kg/m^3, m/s^2
_START_MARGIN = 2.0  # a user's starting value is believed to within this factor, however unusual


def plausible_range(settings: Settings) -> Array:
    """Return the least and the most that each of `PARAMETERS` can be, as two rows.

    The limits follow Froude scaling, so they suit any size of boat. They lie at several times
    the values that are published for the BlueBoat, the Otter and the WAM-V.
    """
    mass = settings.vessel.mass
    length = (mass / _DENSITY) ** (1 / 3)  # the side of a cube of the displaced water
    lever = max(2.5 * length, 2.0 * settings.thrusters.half_spacing)  # about half the hull's length
    added = 4.0 * mass
    linear = 1.4 * mass * math.sqrt(_GRAVITY / length)  # would stop 28 kg in an eighth of a second
    quadratic = 5.0 * _DENSITY * length**2  # a flat plate of ten times that cube's face
    ranges = {
        "vessel.added_mass.surge": (0.0, added),
        "vessel.added_mass.sway": (0.05 * added, added),
        "vessel.added_mass.yaw": (0.0, added * lever**2),
        "vessel.linear_damping.surge": (0.0, linear),
        "vessel.linear_damping.sway": (0.02 * linear, linear),
        "vessel.linear_damping.yaw": (0.0, linear * lever**2),
        "vessel.quadratic_damping.surge": (0.0, quadratic),
        "vessel.quadratic_damping.sway": (0.0, quadratic),
        "vessel.quadratic_damping.yaw": (0.0, quadratic * lever**3),
        "vessel.speed_damping.yaw": (0.0, quadratic * lever**2),
    }
    declared, given = specs(settings), flatten(settings)
    limits = np.transpose([declared[name].limits for name in PARAMETERS])
    least, most = np.transpose([ranges.get(name, declared[name].limits) for name in PARAMETERS])
    start = np.array([given[name] for name in PARAMETERS])
    widened = np.minimum(least, start / _START_MARGIN), np.maximum(most, start * _START_MARGIN)
    return np.asarray(np.clip(widened, *limits))
