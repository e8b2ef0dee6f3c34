"""The simulated hull: Kirchhoff's equations in six degrees of freedom, with hydrostatics.

It shares no code with `model/`, so that an error there shows up as bad tracking. It is written in
plain floats, which for thirteen numbers are several times quicker than arrays.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.settings.simulator import Wind
from asv_online_mpc.settings.vessel import Vessel

GRAVITY = 9.81  # m/s^2
_WATER_DENSITY = 1000.0  # kg/m^3
_DRAUGHT = 0.35  # of the cube root of the displaced volume: 0.11 m for a BlueBoat
_AXES = ("roll", "pitch", "yaw", "surge", "sway", "heave")

# A hull's state: position, quaternion (x, y, z, w), and the twist [omega, v] through the water.
POSITION, ORIENTATION, TWIST = slice(0, 3), slice(3, 7), slice(7, 13)


class Surroundings(NamedTuple):
    """The air and the water at the boat, in world axes."""

    wind: complex = 0j  # m/s
    flow: complex = 0j  # m/s: the current and the waves' orbital velocity
    rise: float = 0.0  # m/s: its upward part
    level: float = 0.0  # m
    slope: complex = 0j  # gradient of the surface
    twisting: float = 0.0  # rad/s^2 that waves give a hull by pushing its ends unequally


class Hull:
    """A floating body. Displacing its own mass, it goes wherever the water around it goes.

    So current and waves enter only through the twist being relative to the water, and through
    the surface that the hull is restored to.
    """

    def __init__(self, vessel: Vessel, wind: Wind) -> None:
        mass, center = vessel.mass, vessel.center_of_gravity
        self._mass, self._center = mass, (center.x, center.y, center.z)
        self._inertia = (vessel.inertia.roll, vessel.inertia.pitch, vessel.inertia.yaw)
        self._added, self._linear, self._quadratic = (
            tuple(getattr(group, axis) for axis in _AXES)
            for group in (vessel.added_mass, vessel.linear_damping, vessel.quadratic_damping)
        )
        self._yaw_by_speed = vessel.speed_damping.yaw
        self._yaw_inertia = vessel.inertia.yaw + vessel.added_mass.yaw
        self._air = (wind.force_coefficient, wind.moment_coefficient)
        self.mass_matrix = np.array([self._momentum(*unit) for unit in np.eye(6)])
        self._inverse_mass = np.linalg.inv(self.mass_matrix).tolist()
        self._mobility = [row[axis] for axis, row in enumerate(self._inverse_mass)]

        # The settings hold no hull shape. Take a wall-sided hull, trimmed level, whose waterplane
        # is spread as its mass is: then any mass and inertia float upright.
        per_mass = GRAVITY / (_DRAUGHT * (mass / _WATER_DENSITY) ** (1 / 3))
        self.stiffness = tuple(per_mass * part for part in (*self._inertia[:2], mass))
        self._bobbing = math.sqrt(per_mass)  # rad/s

    def fastest_rate(self, state: Sequence[float]) -> float:
        """Estimate the quickest mode's rate in 1/s, which limits the integrator's step."""
        twist = state[TWIST]
        rates = [
            mobility * (linear + 2.0 * quadratic * abs(speed))
            for mobility, linear, quadratic, speed in zip(
                self._mobility, self._linear, self._quadratic, twist, strict=True
            )
        ]
        rates[2] += self._mobility[2] * self._yaw_by_speed * abs(twist[3])
        return max(self._bobbing, *rates)

    def advance(
        self, state: list[float], force: float, moment: float, around: Surroundings, step: float
    ) -> list[float]:
        """Take one Runge-Kutta step under a surge force and a yaw moment."""
        half, sixth, rates = step / 2, step / 6, self.rates
        a = rates(state, force, moment, around)
        b = rates([x + half * d for x, d in zip(state, a, strict=True)], force, moment, around)
        c = rates([x + half * d for x, d in zip(state, b, strict=True)], force, moment, around)
        d = rates([x + step * d for x, d in zip(state, c, strict=True)], force, moment, around)
        state = [
            x + sixth * (k1 + 2.0 * (k2 + k3) + k4)
            for x, k1, k2, k3, k4 in zip(state, a, b, c, d, strict=True)
        ]
        norm = math.hypot(*state[ORIENTATION])
        state[ORIENTATION] = [part / norm for part in state[ORIENTATION]]
        return state

    def rates(
        self, state: Sequence[float], force: float, moment: float, around: Surroundings
    ) -> list[float]:
        """Return the state's derivative."""
        _, _, height, qx, qy, qz, qw, p, q, r, u, v, w = state
        wind, flow, rise, level, slope, twisting = around
        # The world's east, north and up, in body axes.
        ex, ey, ez, nx, ny, nz, ux, uy, uz = rotation(qx, qy, qz, qw)
        east = ex * u + ey * v + ez * w + flow.real
        north = nx * u + ny * v + nz * w + flow.imag

        # VRX's wind law, which is in world axes and takes no account of the heading.
        air_east, air_north = wind.real - east, wind.imag - north
        push_east = self._air[0] * air_east * abs(air_east)
        push_north = self._air[0] * air_north * abs(air_north)
        turning = self._yaw_inertia * twisting - 2.0 * self._air[1] * air_east * air_north

        # Restoring forces, from a potential in the height and in the surface's normal s.
        roll_stiffness, pitch_stiffness, heave_stiffness = self.stiffness
        lift = heave_stiffness * (level - height)
        sx = ux - slope.real * ex - slope.imag * nx
        sy = uy - slope.real * ey - slope.imag * ny
        sz = uz - slope.real * ez - slope.imag * nz

        hx, hy, hz, px, py, pz = self._momentum(p, q, r, u, v, w)
        lp, lq, lr, lu, lv, lw = self._linear
        dp, dq, dr, du, dv, dw = self._quadratic
        K = hy * r - hz * q + py * w - pz * v - (lp + dp * abs(p)) * p
        M = hz * p - hx * r + pz * u - px * w - (lq + dq * abs(q)) * q
        N = hx * q - hy * p + px * v - py * u - (lr + dr * abs(r) + self._yaw_by_speed * abs(u)) * r
        X = py * r - pz * q - (lu + du * abs(u)) * u
        Y = pz * p - px * r - (lv + dv * abs(v)) * v
        Z = px * q - py * p - (lw + dw * abs(w)) * w
        K += turning * ux - roll_stiffness * sy * sz
        M += turning * uy + pitch_stiffness * sx * sz
        N += turning * uz + (roll_stiffness - pitch_stiffness) * sx * sy + moment
        X += push_east * ex + push_north * nx + lift * ux + force
        Y += push_east * ey + push_north * ny + lift * uy
        Z += push_east * ez + push_north * nz + lift * uz
        return [
            east,
            north,
            ux * u + uy * v + uz * w + rise,
            0.5 * (qw * p + qy * r - qz * q),
            0.5 * (qw * q + qz * p - qx * r),
            0.5 * (qw * r + qx * q - qy * p),
            -0.5 * (qx * p + qy * q + qz * r),
            *[
                a * K + b * M + c * N + d * X + e * Y + f * Z
                for a, b, c, d, e, f in self._inverse_mass
            ],
        ]

    def _momentum(
        self, p: float, q: float, r: float, u: float, v: float, w: float
    ) -> tuple[float, ...]:
        """Return the angular and linear momentum of the hull and the water that it carries."""
        mass, (x, y, z), (roll, pitch, yaw) = self._mass, self._center, self._inertia
        ap, aq, ar, au, av, aw = self._added
        px = mass * (u + q * z - r * y)
        py = mass * (v + r * x - p * z)
        pz = mass * (w + p * y - q * x)
        return (
            (roll + ap) * p + y * pz - z * py,
            (pitch + aq) * q + z * px - x * pz,
            (yaw + ar) * r + x * py - y * px,
            px + au * u,
            py + av * v,
            pz + aw * w,
        )


def rotation(x: float, y: float, z: float, w: float) -> tuple[float, ...]:
    """Return a unit quaternion's matrix, row by row."""
    xx, yy, zz, xy, xz, yz = x * x, y * y, z * z, x * y, x * z, y * z
    xw, yw, zw = x * w, y * w, z * w
    return (
        1.0 - 2.0 * (yy + zz), 2.0 * (xy - zw), 2.0 * (xz + yw),
        2.0 * (xy + zw), 1.0 - 2.0 * (xx + zz), 2.0 * (yz - xw),
        2.0 * (xz - yw), 2.0 * (yz + xw), 1.0 - 2.0 * (xx + yy),
    )  # fmt: skip
