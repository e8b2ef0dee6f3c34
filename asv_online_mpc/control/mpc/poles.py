"""The paper's way to choose weights: look at the poles of the Riccati regulator, A - B K."""

from __future__ import annotations

import cmath
import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from asv_online_mpc.control.mpc.riccati import regulator
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten, specs, updated

_INSTANT = 1e-6  # a pole this near zero is a thruster with no lag
_STANDSTILL = 1e-6  # a pole this near one neither grows nor dies away
_ALONG, _ACROSS = [0, 3], [1, 2, 4, 5]  # places in the regulator's state
# Only ratios of weights matter, so the along-track one stays as the unit.
_ADJUSTED = ("cross_track", "heading", "velocity", "yaw_rate", "thrust", "thrust_rate")
_MOST_CHANGES = 24
_WORTHWHILE = 0.97  # a change must leave no more than this of the shortfall


class Pole(NamedTuple):
    """A real pole, or the upper one of a complex pair."""

    z: complex  # per control cycle
    rate: complex  # 1/s: the same pole in continuous time
    motion: str  # "speed" or "steering"

    @property
    def damping(self) -> float:
        """The damping ratio: 1 for a real pole that dies away, less the longer it rings."""
        return -self.rate.real / abs(self.rate) if self.decays else 0.0

    @property
    def decays(self) -> bool:
        """Whether an error in this mode dies away."""
        return abs(self.z) < 1.0 - _STANDSTILL

    @property
    def time_constant(self) -> float:
        """The seconds in which it falls to 1/e."""
        return -1.0 / self.rate.real if self.decays else math.inf


class Goal(NamedTuple):
    """What every pole should meet."""

    damping: float
    time_constant: float  # s


def closed_loop_poles(settings: Settings, speed: float) -> list[Pole]:
    """Return the poles when running straight at `speed` in calm water, slowest first.

    At rest no thrust moves the boat sideways. That pole stays at 1 whatever the weights, and is
    left out.
    """
    period = 1.0 / settings.controller.rate
    solved = regulator(settings, speed, period)
    values, vectors = np.linalg.eig(solved.A - solved.B @ solved.gain)
    poles = []
    for z, shape in zip(values.astype(complex).tolist(), np.abs(vectors.T), strict=True):
        if z.imag >= 0.0 and abs(z) > _INSTANT:
            motion = "speed" if shape[_ALONG].max() > shape[_ACROSS].max() else "steering"
            poles.append(Pole(z, cmath.log(z) / period, motion))
    poles.sort(key=lambda pole: -abs(pole.z))
    return [pole for pole in poles if pole.decays or speed != 0.0]


def shortfall(poles: list[Pole], goal: Goal) -> float:
    """Return how far the poles are from the goal: zero when all meet it."""
    ringing = sum(max(0.0, goal.damping - pole.damping) for pole in poles)
    slowest = min(poles[0].time_constant, 1.0 / _STANDSTILL)
    return ringing + max(0.0, math.log(slowest / goal.time_constant))


def advise(settings: Settings, speed: float, goal: Goal) -> dict[str, float]:
    """Return weights to change, found by doubling or halving whichever help the poles most."""

    def remaining(changes: dict[str, float]) -> float:
        return shortfall(closed_loop_poles(updated(settings, changes), speed), goal)

    advice: dict[str, float] = {}
    for _ in range(_MOST_CHANGES):
        left = remaining(advice)
        if left == 0.0:
            break
        moves = _moves(updated(settings, advice))
        best = min((advice | move for move in moves), key=remaining)
        if remaining(best) > _WORTHWHILE * left:  # some weights help only together
            best = min((advice | a | b for a, b in combinations(moves, 2)), key=remaining)
        if remaining(best) > _WORTHWHILE * left:
            break
        advice = best
    present = flatten(settings)
    return {name: value for name, value in advice.items() if value != present[name]}


def _moves(settings: Settings) -> list[dict[str, float]]:
    known, present, moves = specs(settings), flatten(settings), []
    for name in (f"weights.{weight}" for weight in _ADJUSTED):
        (low, high), value = known[name].limits or (0.0, math.inf), float(present[name])
        if name == "weights.thrust_rate":
            low = value  # less always improves the poles, and turns sensor noise into chatter
        # A weight of zero cannot be doubled; it starts low in its range.
        for trial in (2.0 * value or high / 64.0, 0.5 * value):
            moves.append({name: float(f"{min(max(trial, low), high):.3g}")})
    return moves
