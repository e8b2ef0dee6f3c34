"""Simulated odometry, with the errors of a GPS, a compass and the filter that joins them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from random import Random

from asv_online_mpc.core.state import State
from asv_online_mpc.settings.simulator import Sensor
from asv_online_mpc.simulation.hull import ORIENTATION, POSITION, TWIST, rotation

_DRIFT_TIME = 2.5  # s, of each of two lags; EKF3's error stays alike for about 5 s


class Odometer:
    """Measures a hull's state. The pose and the twist are those of the antenna."""

    def __init__(self, sensor: Sensor, seed: int) -> None:
        self._sensor, self._noise = sensor, Random(f"noise {seed}")
        rate = sensor.rate
        self._wander = SlowError(rate, sensor.wander, sensor.wander_time, Random(f"wander {seed}"))
        self._drift = SlowError(rate, sensor.velocity_drift, _DRIFT_TIME, Random(f"drift {seed}"))
        self._last_velocity: complex | None = None
        self._misturned = self._misplaced = 0j  # m/s and m: what the IMU has added, uncorrected
        self._velocity = [0.0, 0.0, 0.0]  # m/s: east, north and up, smoothed

    def antenna(self, state: Sequence[float]) -> complex:
        """Return where the antenna really is, but for a mast's swing, as east + i north."""
        return complex(*self._antenna(state, 0.0)[:2])

    def wander(self, time: float) -> complex:
        """Return the GPS's slow error, at a time between the last sample and the next."""
        return self._wander.at(time)

    def follow(self, state: Sequence[float], over_ground: Sequence[float], step: float) -> None:
        """Take in the origin's velocity in body axes, `step` seconds after the last."""
        sensor, (p, q, r), (u, v, w) = self._sensor, state[TWIST][:3], over_ground
        x, y, z = sensor.antenna_x, sensor.antenna_y, sensor.antenna_z
        u, v, w = u - r * y + q * z, v + r * x - p * z, w + p * y - q * x
        ex, ey, ez, nx, ny, nz, ux, uy, uz = rotation(*state[ORIENTATION])
        real = (ex * u + ey * v + ez * w, nx * u + ny * v + nz * w, ux * u + uy * v + uz * w)
        kept = math.exp(-step / sensor.velocity_lag) if sensor.velocity_lag else 0.0
        self._velocity = [
            new + kept * (old - new) for new, old in zip(real, self._velocity, strict=True)
        ]

    def measure(self, state: Sequence[float], time: float, stamp: float) -> State:
        """Return the sample of `time`. There must be one call for each period of the sensor."""
        sensor, (x, y, z, w) = self._sensor, state[ORIENTATION]
        ex, ey, ez, nx, ny, nz, ux, uy, uz = rotation(x, y, z, w)
        yaw = math.atan2(nx, ex)
        error = sensor.yaw_bias + sensor.yaw_cosine * math.cos(yaw)
        error += sensor.yaw_sine * math.sin(yaw)
        turn = cmath.rect(1.0, self._noise.gauss(error, sensor.heading_noise) / 2)
        tilt, facing = turn * complex(x, y), turn * complex(w, z)

        velocity = self._inertial_velocity(error) + self._drift.advance(time)
        wander, (east, north, up) = (
            self._wander.advance(time),
            self._antenna(state, sensor.antenna_z),
        )
        wander += self._misplaced
        position = self._noisy([east + wander.real, north + wander.imag, up], sensor.position_noise)
        if sensor.resolution:
            position = [value - math.remainder(value, sensor.resolution) for value in position]

        # The GPS gives the velocity in world axes, and the compass turns it into the body's.
        level = velocity * cmath.rect(1.0, -error)
        east, north, up = level.real, level.imag, self._velocity[2]
        twist = [
            east * ex + north * nx + up * ux + sensor.surge_bias,
            east * ey + north * ny + up * uy + sensor.sway_bias,
            east * ez + north * nz + up * uz,
        ]
        return State(
            stamp,
            position,
            (tilt.real, tilt.imag, facing.imag, facing.real),
            self._noisy(twist, sensor.velocity_noise),
            self._noisy(state[TWIST][:3], sensor.rate_noise),
        )

    def _inertial_velocity(self, yaw_error: float) -> complex:
        """Return the velocity of a filter that turns the IMU's acceleration by its own yaw."""
        sensor, velocity = self._sensor, complex(*self._velocity[:2])
        last, self._last_velocity = self._last_velocity, velocity
        if sensor.inertial_time and last is not None:
            kept = math.exp(-1.0 / (sensor.rate * sensor.inertial_time))
            turned = (velocity - last) * (cmath.rect(1.0, yaw_error) - 1.0)
            self._misturned = kept * self._misturned + turned
            self._misplaced = kept * self._misplaced + self._misturned / sensor.rate
        return velocity + self._misturned

    def _antenna(self, state: Sequence[float], z: float) -> Sequence[float]:
        x, y = self._sensor.antenna_x, self._sensor.antenna_y
        if not (x or y or z):
            return state[POSITION]
        axes = rotation(*state[ORIENTATION])
        return [
            origin + axes[k] * x + axes[k + 1] * y + axes[k + 2] * z
            for origin, k in zip(state[POSITION], (0, 3, 6), strict=True)
        ]

    def _noisy(self, values: Sequence[float], deviation: float) -> Sequence[float]:
        return [self._noise.gauss(value, deviation) for value in values] if deviation else values


class SlowError:
    """White noise through two equal lags, so that the error creeps. It starts from zero."""

    def __init__(self, rate: float, size: float, time_constant: float, random: Random) -> None:
        self._random, self._rate = random, rate
        self._kept = math.exp(-1.0 / (rate * time_constant))
        # The second lag halves the variance of the first.
        self._kick = size * math.sqrt(2.0 * (1.0 - self._kept**2))
        self._time = 0.0
        self._rough = self._last = self._next = 0j

    def at(self, time: float) -> complex:
        """Return the error at a time between the last sample and the next."""
        return self._last + (time - self._time) * self._rate * (self._next - self._last)

    def advance(self, time: float) -> complex:
        """Return the error at the next sample, whose time this is."""
        if self._kick:
            kick = complex(*(self._random.gauss(0.0, self._kick) for _ in range(2)))
            self._rough = self._kept * self._rough + kick
            self._time, self._last = time, self._next
            self._next = self._rough + self._kept * (self._next - self._rough)
        return self._last
