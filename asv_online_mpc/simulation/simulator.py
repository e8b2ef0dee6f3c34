"""A boat on the water: thrust goes in, and odometry comes out."""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import replace
from random import Random

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray
from asv_online_mpc.core.errors import InputError
from asv_online_mpc.core.state import State, Thrust
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import flatten
from asv_online_mpc.settings.simulator import Conditions, Mismatch
from asv_online_mpc.settings.vessel import Vessel
from asv_online_mpc.simulation.hull import (
    ORIENTATION,
    POSITION,
    TWIST,
    Surroundings,
    build_hull,
    fastest_rate,
    rates,
    rotation,
    runge_kutta,
)
from asv_online_mpc.simulation.motors import Motor
from asv_online_mpc.simulation.sensors import Odometer
from asv_online_mpc.simulation.weather import Weather

_SECOND = 1_000_000_000  # the clock counts nanoseconds, so that samples fall exactly on cycles
_LONGEST_STEP, _SHORTEST_STEP = 0.02, 1e-4  # s


class Simulator:
    """Simulates the boat of `settings.vessel` and `settings.thrusters`, from time zero.

    What the controller has to find out is in `conditions`, `vessel` (the hull as it really is),
    `thruster_gains` and `current_at`.
    """

    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self.conditions, thrusters = conditions, settings.thrusters
        mismatch, start, seed = conditions.mismatch, conditions.start, conditions.seed
        self.vessel = vessel = mismatched(settings.vessel, mismatch, Random(f"hull {seed}"))
        self._hull = build_hull(vessel, conditions.wind, mismatch.drag_center)
        self._airless = build_hull(vessel, None, mismatch.drag_center)
        self._weather = Weather(conditions, math.sqrt(vessel.inertia.yaw / vessel.mass))
        self._odometer = Odometer(conditions.sensor, seed)

        self._half_spacing = thrusters.half_spacing
        self._left = Motor(thrusters, mismatch, mismatch.left_gain, mismatch.left_weed)
        self._right = Motor(thrusters, mismatch, mismatch.right_gain, mismatch.right_weed)
        self._delay = round((thrusters.delay + mismatch.extra_delay) * _SECOND)
        self._on_the_way: deque[tuple[int, Thrust]] = deque()  # each after the time it arrives

        self._clock = self._next_sample = 0
        facing = cmath.rect(1.0, start.yaw / 2)
        self._state = [0.0] * 13
        self._state[:2], self._state[5:7] = (start.east, start.north), (facing.imag, facing.real)
        around = self._surroundings()
        self._state[2] = around.level
        self._undelivered: deque[tuple[int, State]] = deque()
        self._delivered: State | None = None
        self._sense(math.inf)
        # The kernels are compiled here, and not in the first step of a run in real time.
        runge_kutta(self._hull, np.array(self._state), 0.0, 0.0, around, 0.0)
        fastest_rate(self._hull, np.array(self._state))

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._clock / _SECOND

    @property
    def position(self) -> complex:
        """Where the point that the odometry reports really is, as east + i north."""
        return self._odometer.antenna(self._state)

    @property
    def apparent_position(self) -> complex:
        """`position` with the GPS's wander, which no controller can know and none is scored on."""
        return self.position + self._odometer.wander(self.time)

    @property
    def thruster_gains(self) -> tuple[float, float]:
        """Delivered over commanded thrust now, left and right, with weed and without fade."""
        return self._left.gain(self.time), self._right.gain(self.time)

    def current_at(self, points: ComplexArray) -> ComplexArray:
        """Return the current at each point, in m/s east + i north."""
        flows = [self._weather.current(point)[0] for point in np.ravel(points).tolist()]
        return np.reshape(flows, np.shape(points))

    def advance(self, thrust: Thrust, duration: float) -> None:
        """Command `thrust` now, and let `duration` seconds pass."""
        if not 0.0 <= duration < math.inf:
            raise InputError(f"duration is {duration}, but must be 0 s or more")
        self._on_the_way.append((self._clock + self._delay, thrust))
        end = self._clock + round(duration * _SECOND)
        while self._clock < end:
            while self._on_the_way and self._on_the_way[0][0] <= self._clock:
                left, right = self._on_the_way.popleft()[1]
                self._left.command(left)
                self._right.command(right)
            arrival = self._on_the_way[0][0] if self._on_the_way else end
            state = np.array(self._state)
            until = min(end, arrival, self._next_sample, self._clock + self._longest_step(state))
            step = (until - self._clock) / _SECOND
            self._integrate(state, step)
            self._clock = until
            self._sense(step)

    def odometry(self) -> State | None:
        """Return the newest sample that has been delivered, or None before the first."""
        return self._delivered

    def truth(self) -> State:
        """Return the exact state of the body's origin now."""
        state = self._state
        return State(
            self.time, state[POSITION], state[ORIENTATION], self._over_ground(), state[TWIST][:3]
        )

    def disturbance(self) -> Array:
        """Return the east force, north force and yaw moment that amount to the weather now.

        On the same boat in still water and no air, they would give the same acceleration.
        """
        state, around = np.array(self._state), self._surroundings()
        to_world = np.reshape(rotation(*state[ORIENTATION]), (3, 3))
        real = rates(self._hull, state, 0.0, 0.0, around)
        still = np.array([*state[:2], state[2] - around.level, *state[3:10], *self._over_ground()])
        extra = (real - rates(self._airless, still, 0.0, 0.0, Surroundings()))[TWIST]
        # The flow changes as the boat moves through the waves, and turns in the body's axes.
        soon = self._surroundings(_SHORTEST_STEP, complex(*real[:2]))
        change = (soon.flow - around.flow) / _SHORTEST_STEP
        rising = (soon.rise - around.rise) / _SHORTEST_STEP
        turned = np.cross(state[7:10], still[-3:] - state[-3:])
        extra[3:] += (change.real, change.imag, rising) @ to_world - turned
        moment, force = (self._hull.mass_matrix @ extra).reshape(2, 3) @ to_world.T
        return np.array([force[0], force[1], moment[2]])

    def _longest_step(self, state: Array) -> int:
        step = 1.0 / fastest_rate(self._hull, state)
        if not step >= _SHORTEST_STEP:
            raise InputError(
                "this vessel cannot be simulated: its damping or thrust is far too large for its "
                "mass and inertia; check vessel.* and thrusters.*"
            )
        return round(min(step, _LONGEST_STEP) * _SECOND)

    def _integrate(self, state: Array, step: float) -> None:
        yaw_rate, surge = self._state[9:11]
        swing, now = self._half_spacing * yaw_rate, self.time
        left = self._left.run(now, step, surge - swing)
        right = self._right.run(now, step, surge + swing)
        moment, around = self._half_spacing * (right - left), self._surroundings(step / 2)
        self._state = runge_kutta(self._hull, state, left + right, moment, around, step).tolist()

    def _surroundings(self, ahead: float = 0.0, velocity: complex | None = None) -> Surroundings:
        """Return the weather where the boat will be in `ahead` seconds."""
        east, north, _, x, y, z, w, _, _, _, surge, sway, _ = self._state
        place = complex(east, north)
        heading = complex(w * w + x * x - y * y - z * z, 2.0 * (x * y + z * w))
        if ahead:
            if velocity is None:
                velocity = heading * complex(surge, sway) + self._weather.current(place)[0]
            place += ahead * velocity
        return self._weather.at(self.time + ahead, place, heading)

    def _over_ground(self) -> list[float]:
        around, (u, v, w) = self._surroundings(), self._state[-3:]
        east, north, up = around.flow.real, around.flow.imag, around.rise
        ex, ey, ez, nx, ny, nz, ux, uy, uz = rotation(*self._state[ORIENTATION])
        return [
            u + east * ex + north * nx + up * ux,
            v + east * ey + north * ny + up * uy,
            w + east * ez + north * nz + up * uz,
        ]

    def _sense(self, step: float) -> None:
        sensor, due = self.conditions.sensor, self._clock == self._next_sample
        if due or sensor.velocity_lag:
            self._odometer.follow(self._state, self._over_ground(), step)
        if due:
            self._next_sample += round(_SECOND / sensor.rate)
            stamp = self._clock + round(sensor.hidden_latency * _SECOND)
            sample = self._odometer.measure(self._state, self.time, stamp / _SECOND)
            self._undelivered.append((stamp + round(sensor.latency * _SECOND), sample))
        while self._undelivered and self._undelivered[0][0] <= self._clock:
            self._delivered = self._undelivered.popleft()[1]


def mismatched(vessel: Vessel, mismatch: Mismatch, random: Random) -> Vessel:
    """Return the vessel at its real weight, each coefficient then off up or down at random.

    Drag goes with the wetted area, and so with the weight to the power 2/3.
    """
    groups = {}
    for name in ("inertia", "added_mass", "linear_damping", "quadratic_damping", "speed_damping"):
        group, laden = getattr(vessel, name), mismatch.weight ** (2 / 3 if "damping" in name else 1)
        values = {
            axis: laden * float(value) * (1.0 + math.copysign(mismatch.hull, random.random() - 0.5))
            for axis, value in flatten(group).items()
        }
        groups[name] = replace(group, **values)
    return replace(vessel, mass=mismatch.weight * vessel.mass, **groups)
