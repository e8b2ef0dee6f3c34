"""The planar subgroup of SE(3), on complex positions."""

from __future__ import annotations

import cmath
import math

from asv_online_mpc.core.arrays import Scalars
from asv_online_mpc.core.compiled import kernel


def wrap(angle: Scalars) -> Scalars:
    """Return the same direction as an angle from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


@kernel
def log_translation(displacement: complex, heading: float, turn: float) -> complex:
    """Return surge + i sway of the twist that, in unit time, moves and turns a pose as given."""
    half = 0.5 * turn + 1e-30  # so that going straight is not 0 / 0
    return displacement * cmath.rect(half / math.sin(half), -heading - half)
