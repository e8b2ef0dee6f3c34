"""A boat on the water: thrust goes in, and odometry comes out."""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import replace
from random import Random

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.settings.simulator import Conditions, Wind
from asv_online_mpc.settings.vessel import Vessel
from asv_online_mpc.simulation.hull import (
    ORIENTATION,
    POSITION,
    TWIST,
    Hull,
    Surroundings,
    rotation,
)
from asv_online_mpc.simulation.weather import Weather

_SECOND = 1_000_000_000  # the clock counts nanoseconds, so that samples fall exactly on cycles
_LONGEST_STEP, _SHORTEST_STEP = 0.02, 1e-4  # s


class Simulator:
    """Simulates the boat of `settings.vessel` and `settings.thrusters`, from time zero."""

    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self.conditions, self._thrusters = conditions, settings.thrusters
        mismatch, start = conditions.mismatch, conditions.start
        vessel = mismatched(settings.vessel, mismatch.hull, Random(f"hull {conditions.seed}"))
        self._hull = Hull(vessel, conditions.wind)
        self._airless = Hull(vessel, Wind(force_coefficient=0.0, moment_coefficient=0.0))
        self._weather = Weather(conditions, math.sqrt(vessel.inertia.yaw / vessel.mass))
        self._noise = Random(f"noise {conditions.seed}")

        self._lag = settings.thrusters.time_constant + mismatch.extra_lag
        self._delay = round((settings.thrusters.delay + mismatch.extra_delay) * _SECOND)
        self._on_the_way: deque[tuple[int, Thrust]] = deque()  # each after the time it arrives
        self._demand = self._forces = Thrust(0.0, 0.0)

        self._clock = self._next_sample = 0
        facing = cmath.rect(1.0, start.yaw / 2)
        self._state = [start.east, start.north, 0.0, 0.0, 0.0, facing.imag, facing.real, *[0.0] * 6]
        self._state[2] = self._surroundings().level
        self._undelivered: deque[tuple[int, State]] = deque()
        self._delivered: State | None = None
        self._sense()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._clock / _SECOND

    @property
    def position(self) -> complex:
        """Where the boat really is, as east + i north."""
        return complex(*self._state[:2])

    def advance(self, thrust: Thrust, duration: float) -> None:
        """Command `thrust` now, and let `duration` seconds pass."""
        if not 0.0 <= duration < math.inf:
            raise InputError(f"duration is {duration}, but must be 0 s or more")
        mismatch = self.conditions.mismatch
        left, right = map(self._accepted, thrust)
        demand = Thrust(mismatch.left_gain * left, mismatch.right_gain * right)
        self._on_the_way.append((self._clock + self._delay, demand))
        end = self._clock + round(duration * _SECOND)
        while self._clock < end:
            while self._on_the_way and self._on_the_way[0][0] <= self._clock:
                self._demand = self._on_the_way.popleft()[1]
            arrival = self._on_the_way[0][0] if self._on_the_way else end
            until = min(end, arrival, self._next_sample, self._clock + self._longest_step())
            self._integrate((until - self._clock) / _SECOND)
            self._clock = until
            self._sense()

    def odometry(self) -> State | None:
        """Return the newest sample that has been delivered, or None before the first."""
        return self._delivered

    def truth(self) -> State:
        """Return the exact state now."""
        state = self._state
        return State(
            self.time, state[POSITION], state[ORIENTATION], self._over_ground(), state[TWIST][:3]
        )

    def disturbance(self) -> Array:
        """Return the east force, north force and yaw moment that amount to the weather now.

        On the same boat in still water and no air, they would give the same acceleration.
        """
        state, around = self._state, self._surroundings()
        to_world = np.reshape(rotation(*state[ORIENTATION]), (3, 3))
        real = self._hull.rates(state, 0.0, 0.0, around)
        still = [*state[:2], state[2] - around.level, *state[3:10], *self._over_ground()]
        extra = np.subtract(real, self._airless.rates(still, 0.0, 0.0, Surroundings()))[TWIST]
        # The flow changes as the boat moves through the waves, and turns in the body's axes.
        soon = self._surroundings(_SHORTEST_STEP, complex(*real[:2]))
        change = (soon.flow - around.flow) / _SHORTEST_STEP
        flow = np.subtract(still[-3:], state[-3:])
        rising = (soon.rise - around.rise) / _SHORTEST_STEP
        extra[3:] += (change.real, change.imag, rising) @ to_world - np.cross(state[7:10], flow)
        moment, force = (self._hull.mass_matrix @ extra).reshape(2, 3) @ to_world.T
        return np.array([force[0], force[1], moment[2]])

    def _accepted(self, command: float) -> float:
        if not abs(command) >= self.conditions.mismatch.dead_band:  # NaN is zero too, as in VRX
            return 0.0
        return min(max(float(command), self._thrusters.min_force), self._thrusters.max_force)

    def _longest_step(self) -> int:
        step = 1.0 / self._hull.fastest_rate(self._state)
        if not step >= _SHORTEST_STEP:
            raise InputError(
                "this vessel cannot be simulated: its damping or thrust is far too large for its "
                "mass and inertia; check vessel.* and thrusters.*"
            )
        return round(min(step, _LONGEST_STEP) * _SECOND)

    def _integrate(self, step: float) -> None:
        # The lag is solved exactly, and the hull is given its mean force over the step.
        final = math.exp(-step / self._lag) if self._lag else 0.0
        mean = (1.0 - final) * self._lag / step
        left, right = self._demand
        left_gap, right_gap = self._forces.left - left, self._forces.right - right
        self._forces = Thrust(left + final * left_gap, right + final * right_gap)
        left, right = left + mean * left_gap, right + mean * right_gap
        moment = self._thrusters.half_spacing * (right - left)
        around = self._surroundings(step / 2)
        self._state = self._hull.advance(self._state, left + right, moment, around, step)

    def _surroundings(self, ahead: float = 0.0, velocity: complex | None = None) -> Surroundings:
        """Return the weather where the boat will be in `ahead` seconds."""
        east, north, _, x, y, z, w, _, _, _, surge, sway, _ = self._state
        heading = complex(w * w + x * x - y * y - z * z, 2.0 * (x * y + z * w))
        if velocity is None:
            velocity = heading * complex(surge, sway) + self._weather.current
        return self._weather.at(self.time + ahead, complex(east, north) + ahead * velocity, heading)

    def _over_ground(self) -> list[float]:
        around, (u, v, w) = self._surroundings(), self._state[-3:]
        east, north, up = around.flow.real, around.flow.imag, around.rise
        ex, ey, ez, nx, ny, nz, ux, uy, uz = rotation(*self._state[ORIENTATION])
        return [
            u + east * ex + north * nx + up * ux,
            v + east * ey + north * ny + up * uy,
            w + east * ez + north * nz + up * uz,
        ]

    def _sense(self) -> None:
        sensor = self.conditions.sensor
        if self._clock == self._next_sample:
            self._next_sample += round(_SECOND / sensor.rate)
            arrival = self._clock + round(sensor.latency * _SECOND)
            self._undelivered.append((arrival, self._measure()))
        while self._undelivered and self._undelivered[0][0] <= self._clock:
            self._delivered = self._undelivered.popleft()[1]

    def _measure(self) -> State:
        sensor, gauss = self.conditions.sensor, self._noise.gauss

        def noisy(values: list[float], deviation: float) -> list[float]:
            return [gauss(value, deviation) for value in values] if deviation else values

        x, y, z, w = self._state[ORIENTATION]
        turn = cmath.rect(1.0, gauss(0.0, sensor.heading_noise) / 2)
        tilt, facing = turn * complex(x, y), turn * complex(w, z)
        return State(
            self.time,
            noisy(self._state[POSITION], sensor.position_noise),
            (tilt.real, tilt.imag, facing.imag, facing.real),
            noisy(self._over_ground(), sensor.velocity_noise),
            noisy(self._state[TWIST][:3], sensor.rate_noise),
        )


def mismatched(vessel: Vessel, error: float, random: Random) -> Vessel:
    """Return the vessel with each coefficient off by the share `error`, up or down at random.

    The mass is left alone: it is the one thing that users can weigh.
    """
    groups = {}
    for name in ("inertia", "added_mass", "linear_damping", "quadratic_damping", "speed_damping"):
        group = getattr(vessel, name)
        values = {
            axis: float(value) * (1.0 + math.copysign(error, random.random() - 0.5))
            for axis, value in flatten(group).items()
        }
        groups[name] = replace(group, **values)
    return replace(vessel, **groups)
