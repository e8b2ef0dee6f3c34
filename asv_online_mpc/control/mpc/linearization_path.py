"""The path X_d that the error (12) is measured from: the reference, or the previous plan.

It is the path of the hull's centre, from where that is now, in the frame that drifts with the
current.
"""

from __future__ import annotations

import cmath
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.horizon import Horizon
from asv_online_mpc.control.mpc.condensing import Dynamics
from asv_online_mpc.control.mpc.trim import STEERAGE_SPEED
from asv_online_mpc.control.targets import Targets
from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.se2 import log_translation, wrap


class LinearizationPath(NamedTuple):
    """Poses at the knots of the horizon."""

    positions: ComplexArray
    headings: Array  # unwrapped
    twists: Array  # for each step, the constant [u, v, r] that leads exactly to the next pose

    @classmethod
    def through(cls, positions: ComplexArray, headings: Array, steps: Array) -> LinearizationPath:
        """Return the path through these poses, for steps of these durations."""
        path = cls(positions, headings, np.empty((len(steps), 3)))
        _find_twists(*path, steps)
        return path


def straight_on(horizon: Horizon, speed: float, yaw: float) -> LinearizationPath:
    """Return a guess for the first cycle."""
    positions = horizon.knots.astype(complex) * cmath.rect(speed, yaw)
    return LinearizationPath.through(positions, np.full(len(positions), yaw), horizon.durations)


def along_targets(
    targets: Targets, drift: ComplexArray, arm: complex, yaw: float, durations: Array
) -> LinearizationPath:
    """Return the targets as poses that face the way they travel, as the paper has them."""
    ahead = targets.velocities + 0.1 * STEERAGE_SPEED * np.exp(1j * targets.courses)
    headings = yaw + np.cumsum(wrap(np.diff(np.angle(ahead), prepend=yaw)))
    swing = arm * (np.exp(1j * headings) - cmath.rect(1.0, yaw))
    return LinearizationPath.through(targets.positions - drift - swing, headings, durations)


@kernel
def move_on(
    path: LinearizationPath,
    plan: ComplexArray,
    durations: Array,
    elapsed: float,
    boat: complex,
    yaw: float,
) -> ComplexArray:
    """Cut `elapsed` seconds off a path in place, and turn what is left to the boat's yaw.

    Return where the boat is expected: on `plan`, or with none on that path, moved to start at it.
    """
    positions, headings, twists = path
    stride, swing = 0j, 0.0
    for k in range(len(positions)):
        if k < len(durations):  # the last knot runs on at the slope that it had
            share = elapsed / durations[k]
            stride = share * (positions[k + 1] - positions[k])
            swing = share * (headings[k + 1] - headings[k])
        positions[k] += stride
        headings[k] += swing
    start, turn = positions[0], yaw - headings[0]
    rotation = cmath.rect(1.0, turn)
    for k in range(len(positions)):
        positions[k] = (positions[k] - start) * rotation
        headings[k] += turn
    _find_twists(positions, headings, twists, durations)
    return plan + (boat - plan[0]) if len(plan) else positions + boat


@kernel
def _find_twists(positions: ComplexArray, headings: Array, twists: Array, durations: Array) -> None:
    for k, duration in enumerate(durations):
        turn = headings[k + 1] - headings[k]
        slide = log_translation(positions[k + 1] - positions[k], headings[k], turn) / duration
        twists[k, 0], twists[k, 1], twists[k, 2] = slide.real, slide.imag, turn / duration


@kernel
def drift_along(currents: ComplexArray, durations: Array, start: complex) -> ComplexArray:
    """Return where the current has carried a point at each knot."""
    drift = np.empty_like(currents)
    drift[0] = start
    for k, duration in enumerate(durations):
        drift[k + 1] = drift[k] + 0.5 * duration * (currents[k] + currents[k + 1])
    return drift


@kernel
def follow_plan(
    path: LinearizationPath,
    boat: complex,
    origins: ComplexArray,
    dynamics: Dynamics,
    commands: Array,
    arm: complex,
    share: float,
) -> ComplexArray:
    """Return where `commands` take the tracked point, and move the path `share` of the way there.

    `origins` are those of the path's frame, from the `boat`.
    """
    plan, error = np.empty_like(path.positions), np.empty(3)
    for k, response in enumerate(dynamics.responses):
        for i in range(3):
            total = response[i, 0]
            for j in range(2 * k):
                total += response[i, 1 + j] * commands[j]
            error[i] = total
        bow, turn = cmath.rect(1.0, path.headings[k]), error[2]
        slide, swung = bow * complex(error[0], error[1]), arm * bow * cmath.rect(1.0, turn)
        plan[k] = boat + origins[k] + path.positions[k] + slide + swung
        path.positions[k] += share * slide
        path.headings[k] += share * turn
    return plan
