"""The path X_d that the error (12) is measured from: the reference, or the previous plan.

It is the path of the hull's centre, from where that is now, in the frame that drifts with the
current.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.se2 import log_translation, wrap


class LinearizationPath(NamedTuple):
    """Poses at the knots of the horizon."""

    positions: ComplexArray
    headings: Array  # unwrapped


def straight_on(knots: Array, speed: float, yaw: float) -> LinearizationPath:
    """Return a guess for the first cycle."""
    return LinearizationPath(
        knots.astype(complex) * cmath.rect(speed, yaw), np.full_like(knots, yaw)
    )


def along_targets(
    targets: Targets, drift: ComplexArray, arm: complex, yaw: float
) -> LinearizationPath:
    """Return the targets as poses that face the way they travel, as the paper has them."""
    ahead = targets.velocities + 0.1 * STEERAGE_SPEED * np.exp(1j * targets.courses)
    headings = yaw + np.cumsum(wrap(np.diff(np.angle(ahead), prepend=yaw)))
    swing = arm * (np.exp(1j * headings) - cmath.rect(1.0, yaw))
    return LinearizationPath(targets.positions - drift - swing, headings)


@kernel
def moved_on(
    positions: ComplexArray, headings: Array, durations: Array, elapsed: float, yaw: float
) -> tuple[ComplexArray, Array]:
    """Return what is left of a path after `elapsed` seconds, moved to start at the boat."""
    later, turned = positions.copy(), headings.copy()
    for k in range(len(positions)):
        step = min(k, len(durations) - 1)  # the last knot runs on at the slope that it had
        share = elapsed / durations[step]
        later[k] += share * (positions[step + 1] - positions[step])
        turned[k] += share * (headings[step + 1] - headings[step])
    turn = yaw - turned[0]
    return (later - later[0]) * cmath.rect(1.0, turn), turned + turn


@kernel
def twists_along(positions: ComplexArray, headings: Array, durations: Array) -> Array:
    """Return, for each step, the constant [u, v, r] that leads exactly to the next pose."""
    twists = np.empty((len(durations), 3))
    for k, duration in enumerate(durations):
        turn = headings[k + 1] - headings[k]
        slide = log_translation(positions[k + 1] - positions[k], headings[k], turn) / duration
        twists[k, 0], twists[k, 1], twists[k, 2] = slide.real, slide.imag, turn / duration
    return twists


@kernel
def drift_along(currents: ComplexArray, durations: Array) -> ComplexArray:
    """Return how far the current has carried the boat at each knot."""
    drift = np.zeros_like(currents)
    for k, duration in enumerate(durations):
        drift[k + 1] = drift[k] + 0.5 * duration * (currents[k] + currents[k + 1])
    return drift


@kernel
def follow_plan(
    positions: ComplexArray, headings: Array, errors: Array, arm: complex, share: float
) -> ComplexArray:
    """Move a path by `share` of the planned errors, in place; return the tracked point's plan."""
    plan = np.empty_like(positions)
    for k in range(len(positions)):
        bow = complex(math.cos(headings[k]), math.sin(headings[k]))
        slide, turn = bow * complex(errors[k, 0], errors[k, 1]), errors[k, 2]
        plan[k] = positions[k] + slide + arm * bow * cmath.rect(1.0, turn)
        positions[k] += share * slide
        headings[k] += share * turn
    return plan
