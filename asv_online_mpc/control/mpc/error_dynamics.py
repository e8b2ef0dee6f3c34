"""The left-invariant error psi = log(anchor^-1 pose) and its linear dynamics.

The state is [psi_x, psi_y, psi_yaw, u, v, r]. The anchor is any nearby path, in the frame that
drifts with the current: the reference, as in the paper, or the previous plan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.model.discretize import exponentials
from asv_online_mpc.model.planar import Linearization
from asv_online_mpc.model.se2 import log_translation

STATES = 6
HEADING, TWIST = 2, slice(3, 6)
THRUST, ONE = slice(6, 8), 8  # where the inputs and the affine term follow the state


class Path(NamedTuple):
    """Poses at the knots of the horizon, through the water."""

    positions: ComplexArray
    headings: Array  # unwrapped

    def twists(self, durations: Array) -> Array:
        """Return, for each step, the constant [u, v, r] that leads exactly to the next pose."""
        turns = self.headings[1:] - self.headings[:-1]
        moves = self.positions[1:] - self.positions[:-1]
        slides = log_translation(moves, self.headings[:-1], turns)
        twists = np.empty((len(durations), 3))
        twists[:, 0], twists[:, 1], twists[:, 2] = slides.real, slides.imag, turns
        twists /= durations[:, None]
        return twists


def transitions(hull: Linearization, twists: Array, wrenches: Array, durations: Array) -> Array:
    """Return [A B h] of each step, so that next state = [A B h] [state, mean thrust, 1].

    `twists` are the anchor's, and `wrenches` are world-fixed but given in the anchor's frame.
    """
    u, v, r = twists.T
    slopes, intercepts = hull.about(twists)
    rates = np.zeros((len(durations), ONE + 1, ONE + 1))
    # d(psi)/dt = -ad(anchor twist) psi + twist - anchor twist
    rates[:, 0, 1], rates[:, 1, 0], rates[:, 0, 2], rates[:, 1, 2] = r, -r, -v, u
    rates[:, 0, 3] = rates[:, 1, 4] = rates[:, 2, 5] = 1.0
    rates[:, :3, ONE] = -twists
    rates[:, TWIST, TWIST] = slopes
    rates[:, TWIST, THRUST] = hull.by_thrust
    rates[:, TWIST, ONE] = intercepts + wrenches @ hull.inverse_mass
    # A force that is fixed in the world swings the other way as the boat turns.
    rates[:, TWIST, HEADING] = (wrenches[:, 1::-1] * (1.0, -1.0)) @ hull.inverse_mass[:2]
    rates *= durations[:, None, None]
    radius = 1.5 * float(np.abs(rates[:, :STATES, :STATES]).max())
    return exponentials(rates, radius)[:, :STATES]
