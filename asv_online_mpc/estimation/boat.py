"""The filter's model of the boat: its motion under the commands that were really sent."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.estimation import quantities as q
from asv_online_mpc.model.planar import PlanarModel, accelerate, hull_wrench, thrust_wrench
from asv_online_mpc.model.thrusters import delivered, lag_shares
from asv_online_mpc.settings import Settings

_LONGEST_STEP = 0.034  # s
NUDGE = 1e-6  # of any variable, for a derivative by finite differences
# Commands are steps, so slopes by the delay, the dead band and the restart are wide secants.
_SECANTS = (0.02, 0.012, 0.1)


class Nominal(NamedTuple):
    """The boat as its settings describe it."""

    hull: PlanarModel
    mass: float  # kg, without the added mass
    max_force: float
    time_constant: float
    delay: float

    @classmethod
    def of(cls, settings: Settings) -> Nominal:
        """Take what the models need from the settings."""
        vessel, motors = settings.vessel, settings.thrusters
        hull = PlanarModel.of(vessel, motors)
        rest = vessel.mass, motors.max_force, motors.time_constant, motors.delay
        return cls(hull, *map(float, rest))

    def plain(self) -> PlainNominal:
        """Return the same without names, which numba takes long to read at every call."""
        return self.hull[:], self[1:]


PlainNominal = tuple[tuple[float, ...], tuple[float, ...]]


@kernel
def named(plain: PlainNominal) -> Nominal:
    """Undo `Nominal.plain`."""
    return Nominal(PlanarModel(*plain[0]), *plain[1])  # type: ignore[arg-type]


@kernel
def learned_hull(nominal: PlanarModel, values: Array) -> PlanarModel:
    """Return the model with its learned error. Its mass matrix stays positive definite."""
    m, factors = nominal, np.exp(values[q.HULL : q.RIGHT_CURVE + 1])
    return PlanarModel(
        m.surge_mass * factors[0],
        m.sway_mass * factors[1],
        m.yaw_inertia * factors[2],
        m.surge_linear * factors[3],
        m.sway_linear * factors[4],
        m.yaw_linear * factors[5],
        m.surge_quadratic * factors[6],
        m.sway_quadratic * factors[7],
        m.yaw_quadratic * factors[8],
        m.yaw_by_speed * factors[9],
        factors[10] * values[q.LEFT_GAIN],
        factors[11] * values[q.RIGHT_GAIN],
        m.surge_yaw_mass * math.sqrt(factors[0] * factors[2]),
        m.sway_yaw_mass * math.sqrt(factors[1] * factors[2]),
        m.half_spacing,
        values[q.DRAG_CENTER],
    )


@kernel
def hull_coefficients(plain: PlainNominal, values: Array) -> tuple[float, ...]:
    """Return `learned_hull` without its names."""
    return learned_hull(named(plain).hull, values)[:]


@kernel
def weather_wrench(
    values: Array, weather: Array, bow: complex
) -> tuple[complex, float, complex, float]:
    """Return the body force and the moment of the wind, and then those of the waves.

    A hull shows more area abeam than ahead, its centre of pressure is not amidships, and wind on
    the bow or the quarter turns it broadside on.
    """
    wind = complex(weather[q.WIND_EAST], weather[q.WIND_NORTH]) * bow.conjugate()
    wave = complex(weather[q.WAVE_EAST], weather[q.WAVE_NORTH]) * bow.conjugate()
    lever = values[q.WIND_LEVER] + values[q.WIND_BROACH] * wind.real / (abs(wind) + 1e-9)
    return (
        wind - values[q.WINDAGE] * wind.conjugate(),
        weather[q.WIND_MOMENT] + lever * wind.imag,
        wave,
        weather[q.WAVE_MOMENT] + values[q.WAVE_LEVER] * wave.imag,
    )


@kernel
def antenna_velocity(values: Array, bow: complex, u: float, v: float, r: float) -> complex:
    """Return the world velocity of the reported point through the water."""
    return bow * complex(u - r * values[q.ARM_Y], v + r * values[q.ARM_X])


@kernel
def thrusts_between(
    nominal: Nominal, values: Array, log: Array, start: float, elapsed: float
) -> Array:
    """Return the mean thrust asked of each propeller, in each integration step of an interval."""
    count = math.ceil(elapsed / _LONGEST_STEP)
    sent = start - nominal.delay - values[q.EXTRA_DELAY]
    dead_band, restart = values[q.DEAD_BAND] * nominal.max_force, values[q.RESTART]
    return delivered(log, sent, elapsed / count, count, max(dead_band, 0.0), max(restart, 0.0))


@kernel
def advance(
    nominal: Nominal,
    hull: PlanarModel,
    values: Array,
    motion: Array,
    thrusts: Array,
    elapsed: float,
) -> Array:
    """Return the motion after `elapsed` seconds of `thrusts`, by the midpoint rule."""
    step = elapsed / len(thrusts)
    position, yaw = complex(motion[q.EAST], motion[q.NORTH]), motion[q.YAW]
    u, v, r = motion[q.SURGE], motion[q.SWAY], motion[q.YAW_RATE]
    left, right = motion[q.LEFT_FORCE], motion[q.RIGHT_FORCE]
    shear = complex(values[q.SHEAR_EAST], values[q.SHEAR_NORTH])
    drift = complex(values[q.CURRENT_EAST], values[q.CURRENT_NORTH]) + 0.5 * elapsed * shear
    drift += complex(values[q.WANDER_EAST], values[q.WANDER_NORTH])
    smoothed = complex(motion[q.SMOOTHED_EAST], motion[q.SMOOTHED_NORTH])
    smoothed_rate = motion[q.SMOOTHED_YAW_RATE]
    mean, final = lag_shares(step, nominal.time_constant + values[q.EXTRA_LAG])
    velocity_mean, velocity_final = lag_shares(step, values[q.SMOOTHING])
    rate_mean, rate_final = lag_shares(step, values[q.YAW_RATE_SMOOTHING])
    velocity = antenna_velocity(values, cmath.rect(1.0, yaw), u, v, r)

    for k in range(len(thrusts)):
        left_gap, right_gap = left - thrusts[k, 0], right - thrusts[k, 1]
        thrust, moment = thrust_wrench(
            hull, thrusts[k, 0] + mean * left_gap, thrusts[k, 1] + mean * right_gap
        )
        left, right = thrusts[k, 0] + final * left_gap, thrusts[k, 1] + final * right_gap
        bow = cmath.rect(1.0, yaw + 0.5 * step * r)
        wind, wind_moment, wave, wave_moment = weather_wrench(values, values, bow)
        # Entering other water, the hull keeps its own momentum, though the added mass does not.
        force = thrust + wind + wave - nominal.mass * shear * bow.conjugate()
        moment += wind_moment + wave_moment

        x, y, n = hull_wrench(hull, u, v, r)
        du, dv, dr = accelerate(hull, x + force.real, y + force.imag, n + moment)
        mid_u, mid_v, mid_r = u + 0.5 * step * du, v + 0.5 * step * dv, r + 0.5 * step * dr
        x, y, n = hull_wrench(hull, mid_u, mid_v, mid_r)
        du, dv, dr = accelerate(hull, x + force.real, y + force.imag, n + moment)
        position += step * (bow * complex(mid_u, mid_v) + drift)
        yaw, u, v, r = yaw + step * mid_r, u + step * du, v + step * dv, r + step * dr

        before, velocity = velocity, antenna_velocity(values, cmath.rect(1.0, yaw), u, v, r)
        smoothed = velocity_final * smoothed - velocity_mean * (velocity - before + step * shear)
        smoothed_rate = rate_final * smoothed_rate - rate_mean * step * dr
    pose, errors = (position.real, position.imag, yaw), (smoothed.real, smoothed.imag)
    return np.array((*pose, u, v, r, left, right, *errors, smoothed_rate))


@kernel
def linearize(
    nominal: Nominal, values: Array, motion: Array, log: Array, start: float, elapsed: float
) -> tuple[Array, Array, Array]:
    """Return the motion after an interval, and its derivatives by the motion and the quantities."""
    values, here = values.copy(), motion.copy()
    here[q.EAST] = here[q.NORTH] = 0.0  # a northing of 1e7 m would leave the differences no digits
    hull = learned_hull(nominal.hull, values)
    thrusts = thrusts_between(nominal, values, log, start, elapsed)
    after = advance(nominal, hull, values, here, thrusts, elapsed)
    by_motion = np.zeros((q.MOTION_SIZE, q.MOTION_SIZE))
    by_values = np.zeros((q.MOTION_SIZE, q.SIZE))
    by_motion[q.EAST, q.EAST] = by_motion[q.NORTH, q.NORTH] = 1.0
    for i in range(q.YAW, q.MOTION_SIZE):
        here[i] += NUDGE
        set_slope(
            by_motion, i, advance(nominal, hull, values, here, thrusts, elapsed), after, NUDGE
        )
        here[i] -= NUDGE
    for i in range(q.EXTRA_DELAY):
        usual, values[i] = values[i], values[i] + NUDGE
        other = learned_hull(nominal.hull, values) if q.HULL <= i <= q.DRAG_CENTER else hull
        nudged = advance(nominal, other, values, here, thrusts, elapsed)
        set_slope(by_values, i, nudged, after, NUDGE)
        values[i] = usual
    for k, width in enumerate(_SECANTS):
        i = q.EXTRA_DELAY + k
        usual, values[i] = values[i], values[i] + width
        above = thrusts_between(nominal, values, log, start, elapsed)
        values[i] = usual - width
        change = above - thrusts_between(nominal, values, log, start, elapsed)
        nudged = advance(nominal, hull, values, here, thrusts + NUDGE * change, elapsed)
        values[i] = usual
        set_slope(by_values, i, nudged, after, 2.0 * width * NUDGE)
    after[q.EAST] += motion[q.EAST]
    after[q.NORTH] += motion[q.NORTH]
    return after, by_motion, by_values


@kernel
def set_slope(slopes: Array, column: int, nudged: Array, usual: Array, nudge: float) -> None:
    """Fill one column of a Jacobian with a finite difference."""
    for row in range(len(usual)):
        slopes[row, column] = (nudged[row] - usual[row]) / nudge
