"""The turn from one line to the next that costs the least time and energy, in a current.

It is shaped in the water's frame. For a given heading over time, where the turn ends is linear in
the speed, which is solved for. The cross-entropy method searches the rest, on the hull's model.
"""

from __future__ import annotations

import cmath
import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.model.planar import PlanarModel

_STEPS = 32
_LEAST_SPEED = 0.1  # m/s, through the water and over the ground
_OPENINGS, _DURATIONS = (-0.9, -0.3, 0.3, 1.0), (10.0, 16.0, 25.0, 40.0, 70.0)  # rad and s to try
_ROUNDS, _POPULATION, _ELITE = 14, 150, 15
_SPREAD = np.array([0.4, 0.4, 0.4, 0.2, 0.2, 0.2, 0.2, 0.2])  # of a design, at first
_PENALTY = 30.0  # on the logarithm of the cost, for each share by which a limit is passed
# A second counts for as much as the energy of so many on the line. A boat that cannot go astern
# steers only under thrust, so it must not dawdle.
_HASTE, _HASTE_AHEAD_ONLY = 3.0, 20.0
_TOLERANCE = 0.02  # of a limit

_SHARES = np.linspace(0.0, 1.0, _STEPS + 1)
_KNOTS = (0.0, 0.14, 0.38, 0.62, 0.86, 1.0)
_HATS = np.array([np.interp(_SHARES, _KNOTS, row) for row in np.eye(len(_KNOTS))[1:-1]])
_RAMPS = (np.cumsum(_HATS, axis=1) - 0.5 * _HATS) / _HATS.sum(axis=1, keepdims=True)


class TurnLimits(NamedTuple):
    """What the boat can do, and the user allows."""

    model: PlanarModel
    astern: float  # N
    ahead: float  # N
    min_speed: float  # m/s through the water
    reach: float  # m from the straight way between the turn's ends


class Crossing(NamedTuple):
    """What a turn must join. It begins at 0, going east."""

    end: complex
    arrival: float  # m/s over the ground
    departure: complex  # m/s over the ground, at its end
    current: complex


class Turn(NamedTuple):
    """A turn over the ground."""

    points: ComplexArray
    speeds: Array  # m/s on the way to each but the first


@lru_cache(maxsize=256)  # most of a survey's turns are alike
def best_turns(crossing: Crossing, limits: TurnLimits) -> tuple[Turn, ...]:
    """Return the best turn to port and the best to starboard, if each can be made; best first."""
    first, last = crossing.arrival - crossing.current, crossing.departure - crossing.current
    least = math.remainder(cmath.phase(last) - cmath.phase(first), math.tau)
    found = [_search(crossing, limits, t) for t in (least, least - math.copysign(math.tau, least))]
    return tuple(turn for _, turn in sorted(filter(None, found), key=lambda pair: pair[0]))


def _search(crossing: Crossing, limits: TurnLimits, total: float) -> tuple[float, Turn] | None:
    """A design is three of four parts of the turn, its duration's logarithm, and four speeds."""
    side, random = math.copysign(1.0, total), np.random.default_rng(0)
    designs = np.array(
        [
            [side * a, side * b, 0.5 * (total - side * (a + b)), math.log(duration), 0, 0, 0, 0]
            for a, b, duration in itertools.product(_OPENINGS, _OPENINGS, _DURATIONS)
        ]
    )
    for number in range(_ROUNDS):
        costs, excess, chords = _tried(designs, total, crossing, limits)
        order = np.argsort(costs + _PENALTY * excess)
        best, elite = order[0], designs[order[:_ELITE]]
        step = math.exp(designs[best, 3]) / _STEPS
        noise = random.normal(size=(_POPULATION, _ELITE))
        others = noise @ (elite - elite[0]) / math.sqrt(_ELITE) if number else 0.0
        jitter = random.normal(size=(_POPULATION, len(_SPREAD))) * _SPREAD * 0.7**number
        designs = np.vstack([elite, elite[0] + others + jitter])
    if not excess[best] <= _TOLERANCE:
        return None
    return costs[best], Turn(np.append(0.0, np.cumsum(chords[best])), np.abs(chords[best]) / step)


def _tried(
    designs: Array, total: float, crossing: Crossing, limits: TurnLimits
) -> tuple[Array, Array, ComplexArray]:
    """Return the logarithm of each design's cost, how far it passes the limits, and its chords."""
    end, arrival, departure, current = crossing
    first, last = arrival - current, departure - current
    opening, closing, middle = designs[:, :3].T
    parts = np.column_stack([opening, middle, total - opening - middle - closing, closing])
    headings, duration = cmath.phase(first) + parts @ _RAMPS, np.exp(np.minimum(designs[:, 3:4], 6))
    bows, step = np.exp(1j * headings), duration / _STEPS
    speeds = abs(first) + (abs(last) - abs(first)) * _SHARES + designs[:, 4:] @ _HATS

    # The smallest further changes of speed that bring it to the end.
    missing = end / duration[:, 0] - current - _between(speeds * bows).mean(axis=1)
    gains = bows @ _HATS.T / _STEPS
    axes = np.stack([gains.real, gains.imag], axis=1)
    normal = axes @ axes.transpose(0, 2, 1) + 1e-9 * np.eye(2)
    wanted = np.stack([missing.real, missing.imag], axis=1)[..., None]
    speeds += (np.linalg.solve(normal, wanted) * axes).sum(axis=1) @ _HATS

    chords = _between(speeds * bows + current) * step
    points = np.cumsum(chords, axis=1)
    along = np.clip((points * np.conj(end)).real / max(abs(end) ** 2, 1e-9), 0.0, 1.0)
    thrusts = _thrusts(limits.model, speeds, headings, step)
    slowest = min(max(limits.min_speed, _LEAST_SPEED), abs(first), abs(last))
    excesses = (
        (limits.astern - thrusts.min(axis=(0, 2))) / limits.ahead,
        thrusts.max(axis=(0, 2)) / limits.ahead - 1.0,
        np.abs(points - along * end).max(axis=1) / limits.reach - 1.0 + _TOLERANCE,
        (slowest - speeds.min(axis=1)) / arrival,
        (_LEAST_SPEED - np.abs(chords).min(axis=1) / step[:, 0]) / arrival,
        np.abs(points[:, -1] - end),
    )
    cruising = (-0.5 * limits.model.hull_wrench(abs(last), 0.0, 0.0)[0]) ** 1.5
    cruising *= _HASTE if limits.astern < 0.0 else _HASTE_AHEAD_ONLY
    sizes = np.abs(thrusts)
    costs = (np.mean(sizes * np.sqrt(sizes), axis=(0, 2)) + cruising) * duration[:, 0]
    return np.log(costs), np.maximum(excesses, 0.0).sum(axis=0), chords


def _thrusts(model: PlanarModel, speeds: Array, headings: Array, step: Array) -> Array:
    """Return the left and the right thrust. The hull slips until its drag supplies the turn."""
    rates, speed = np.diff(headings) / step, _between(speeds)
    needed, linear = model.surge_mass * speed * rates, model.sway_linear + 1e-9
    slip = -2.0 * needed / (linear + np.sqrt(linear**2 + 4.0 * model.sway_quadratic * abs(needed)))
    force, _, moment = model.hull_wrench(speed, slip, rates)
    force = model.surge_mass * np.diff(speeds) / step - force
    moment = model.yaw_inertia * np.gradient(rates, axis=1) / step - moment
    return np.array(model.thrusts_for(force, moment))


def _between(values: np.ndarray) -> np.ndarray:
    """Return the mean of each step."""
    means: np.ndarray = 0.5 * (values[:, 1:] + values[:, :-1])
    return means
