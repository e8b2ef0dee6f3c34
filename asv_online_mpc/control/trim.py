"""The heading that a boat with no sway thruster needs in order to follow its targets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from asv_online_mpc.arrays import Array, ComplexArray
from asv_online_mpc.control.guidance import Targets
from asv_online_mpc.model.planar import PlanarModel
from asv_online_mpc.model.se2 import wrap

STEERAGE_SPEED = 0.25  # m/s; below it heading matters less and less, and astern will do
_CLOSING_TIME = 4.0  # s in which the bow is aimed to close a present error
_RESTING_PULL = 0.02  # m/s; in a dead calm this is what turns the boat to the heading asked for
_LEAST_SWAY_RATE = 0.1  # 1/s, for a model with no sway damping


class Trim(NamedTuple):
    """The balance at each knot."""

    headings: Array  # rad, on the turn nearest the plan's
    speeds: Array  # m/s through calm water that would steer as well; negative astern


def trim(
    model: PlanarModel,
    targets: Targets,
    current: complex,
    forces: ComplexArray,
    headings: Array,
    knots: Array,
) -> Trim:
    """Point the bow where sway drag balances the weather and the turn.

    A cost on the reference's own heading would fight this crab angle and buy a standing
    position error. `forces` are the steady ones, and `headings` the previous plan's.
    """
    through_water = targets.velocities - current
    sway = (through_water * np.exp(-1j * headings)).imag
    drag = model.sway_linear + model.sway_quadratic * np.minimum(np.abs(sway), STEERAGE_SPEED)
    drag = np.maximum(drag, _LEAST_SWAY_RATE * model.sway_mass)
    closing = targets.positions[0] / _CLOSING_TIME * np.exp(knots * (-1.0 / _CLOSING_TIME))
    flow = through_water + closing - forces / drag + _RESTING_PULL * np.exp(1j * targets.courses)
    speeds = np.abs(flow) + 1e-9
    inwards = (targets.accelerations * flow.conj()).imag / speeds
    lean = np.arctan(model.surge_mass * inwards / (drag * np.maximum(speeds, STEERAGE_SPEED)))
    turns = wrap(np.angle(flow) + lean - headings)
    astern = (np.abs(turns) > np.pi / 2) & (speeds < STEERAGE_SPEED)
    if astern.any():
        turns[astern] = wrap(turns[astern] + np.pi)
        speeds[astern] *= -1.0
    return Trim(headings + turns, speeds)


def steerage(speeds: Array) -> Array:
    """Return the share of the heading's weight that applies at each trim speed."""
    return np.minimum(np.abs(speeds) / STEERAGE_SPEED, 1.0) ** 2
