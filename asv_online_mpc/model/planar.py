"""Surge, sway and yaw of Fossen's model: the part that two fixed thrusters can steer."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, Scalars
from asv_online_mpc.model.fossen import SURGE, SWAY, YAW, FossenModel
from asv_online_mpc.settings.vessel import Thrusters, Vessel

# The yaw damping has a corner at zero surge, and that is where a boat turns best. A slope that
# jumped there would slam the thrusters to and fro, and mislead the filter about the current.
CORNER = 0.5  # m/s to either side over which the slope of |u| is taken


class Motion(NamedTuple):
    """The boat in the plane. Its twist is through the water."""

    east: float
    north: float
    yaw: float
    surge: float
    sway: float
    yaw_rate: float


class PlanarModel(NamedTuple):
    """M d[u, v, r]/dt = hull_wrench + thrust_wrench + disturbance, in plain floats for speed."""

    surge_mass: float  # these three include the added mass
    sway_mass: float
    yaw_inertia: float
    surge_linear: float
    sway_linear: float
    yaw_linear: float
    surge_quadratic: float
    sway_quadratic: float
    yaw_quadratic: float
    yaw_by_speed: float
    left_gain: float  # delivered over commanded thrust
    right_gain: float
    surge_yaw_mass: float  # the coupling that an offset centre of gravity brings
    sway_yaw_mass: float
    half_spacing: float

    @classmethod
    def of(cls, vessel: Vessel, thrusters: Thrusters) -> PlanarModel:
        """Take the planar rows and columns of the full model."""
        mass = FossenModel(vessel).mass_matrix.tolist()
        linear, quadratic = vessel.linear_damping, vessel.quadratic_damping
        return cls(
            *(mass[SURGE][SURGE], mass[SWAY][SWAY], mass[YAW][YAW]),
            *(linear.surge, linear.sway, linear.yaw),
            *(quadratic.surge, quadratic.sway, quadratic.yaw),
            yaw_by_speed=vessel.speed_damping.yaw,
            left_gain=1.0,
            right_gain=1.0,
            surge_yaw_mass=mass[SURGE][YAW],
            sway_yaw_mass=mass[SWAY][YAW],
            half_spacing=thrusters.half_spacing,
        )

    def scaled(self, factors: Sequence[float]) -> PlanarModel:
        """Multiply the first twelve coefficients by factors, keeping M positive definite."""
        surge, sway, yaw = factors[:3]
        return PlanarModel._make(
            (
                *(value * factor for value, factor in zip(self, factors, strict=False)),
                self.surge_yaw_mass * (surge * yaw) ** 0.5,
                self.sway_yaw_mass * (sway * yaw) ** 0.5,
                self.half_spacing,
            )
        )

    @property
    def gyration_radius(self) -> float:
        """The lever, in metres, at which a force turns the boat as briskly as it pushes it."""
        return float((self.yaw_inertia / self.surge_mass) ** 0.5)

    def mass_matrix(self) -> Array:
        """Return M."""
        return np.array(
            [
                [self.surge_mass, 0.0, self.surge_yaw_mass],
                [0.0, self.sway_mass, self.sway_yaw_mass],
                [self.surge_yaw_mass, self.sway_yaw_mass, self.yaw_inertia],
            ]
        )

    def hull_wrench(self, u: Scalars, v: Scalars, r: Scalars) -> tuple[Scalars, Scalars, Scalars]:
        """Return -C(nu) nu - D(nu) nu."""
        forward = self.surge_mass * u + self.surge_yaw_mass * r
        sideways = self.sway_mass * v + self.sway_yaw_mass * r
        yaw_damping = self.yaw_linear + self.yaw_quadratic * abs(r) + self.yaw_by_speed * abs(u)
        return (
            r * sideways - (self.surge_linear + self.surge_quadratic * abs(u)) * u,
            -r * forward - (self.sway_linear + self.sway_quadratic * abs(v)) * v,
            v * forward - u * sideways - yaw_damping * r,
        )

    def current_wrench(self, motion: Motion, current: complex) -> Array:
        """Return the world wrench that would move the boat in still water as `current` does."""
        heading = cmath.rect(1.0, motion.yaw)
        (u, v, r), flow = motion[3:], current / heading
        in_still_water = self.hull_wrench(u + flow.real, v + flow.imag, r)
        turning = self.mass_matrix() @ (r * flow.imag, -r * flow.real, 0.0)
        x, y, n = (np.subtract(self.hull_wrench(u, v, r), in_still_water) + turning).tolist()
        force = complex(x, y) * heading
        return np.array([force.real, force.imag, n])

    def thrust_wrench(self, left: float, right: float) -> tuple[float, float]:
        """Return the surge force and the yaw moment of two thrusts."""
        left, right = self.left_gain * left, self.right_gain * right
        return left + right, self.half_spacing * (right - left)

    def thrusts_for(self, force: Scalars, moment: Scalars) -> tuple[Scalars, Scalars]:
        """Invert `thrust_wrench`, with no regard to the limits."""
        difference = moment / self.half_spacing
        left, right = 0.5 * (force - difference), 0.5 * (force + difference)
        return left / self.left_gain, right / self.right_gain

    def accelerate(self, x: float, y: float, n: float) -> tuple[float, float, float]:
        """Return M^-1 [x, y, n]."""
        a, b = self.surge_yaw_mass / self.surge_mass, self.sway_yaw_mass / self.sway_mass
        inertia = self.yaw_inertia - a * self.surge_yaw_mass - b * self.sway_yaw_mass
        turn = (n - a * x - b * y) / inertia
        return x / self.surge_mass - a * turn, y / self.sway_mass - b * turn, turn

    def scale_jacobian(
        self, twist: Sequence[float], acceleration: Sequence[float], thrust: Sequence[float]
    ) -> Array:
        """Return the wrench gained per unit of each `scaled` factor's logarithm, 3 x 12.

        The couplings of an offset centre of gravity are left out: they are small beside the rest.
        """
        (u, v, r), (du, dv, dr) = twist, acceleration
        forward, sideways = self.surge_mass * u, self.sway_mass * v
        left, right = self.left_gain * thrust[0], self.right_gain * thrust[1]
        columns = [
            (-self.surge_mass * du, -r * forward, v * forward),
            (r * sideways, -self.sway_mass * dv, -u * sideways),
            (0.0, 0.0, -self.yaw_inertia * dr),
            (-self.surge_linear * u, 0.0, 0.0),
            (0.0, -self.sway_linear * v, 0.0),
            (0.0, 0.0, -self.yaw_linear * r),
            (-self.surge_quadratic * abs(u) * u, 0.0, 0.0),
            (0.0, -self.sway_quadratic * abs(v) * v, 0.0),
            (0.0, 0.0, -self.yaw_quadratic * abs(r) * r),
            (0.0, 0.0, -self.yaw_by_speed * abs(u) * r),
            (left, 0.0, -self.half_spacing * left),
            (right, 0.0, self.half_spacing * right),
        ]
        return np.array(columns).T


class Linearization:
    """The hull's acceleration as A nu + b about any number of twists, in a few array products."""

    def __init__(self, model: PlanarModel) -> None:
        self.model = m = model
        self.inverse_mass: Array = np.array(
            [m.accelerate(1.0, 0.0, 0.0), m.accelerate(0.0, 1.0, 0.0), m.accelerate(0.0, 0.0, 1.0)]
        )
        levers = [[1.0, 1.0], [0.0, 0.0], [-m.half_spacing, m.half_spacing]]
        self.by_thrust: Array = self.inverse_mass @ levers * (m.left_gain, m.right_gain)
        self._linear = -self.inverse_mass * (m.surge_linear, m.sway_linear, m.yaw_linear)
        # The Jacobian of the quadratic terms is linear in [u, v, r, |u|, |v|, |r|, sign(u) r].
        munk, a, b = m.surge_mass - m.sway_mass, m.surge_yaw_mass, m.sway_yaw_mass
        terms = np.zeros((7, 3, 3))
        terms[0, 1, 2], terms[0, 2, 1], terms[0, 2, 2] = -m.surge_mass, munk, -b
        terms[1, 0, 2], terms[1, 2, 0], terms[1, 2, 2] = m.sway_mass, munk, a
        terms[2] = [[0.0, m.sway_mass, 2 * b], [-m.surge_mass, 0.0, -2 * a], [-b, a, 0.0]]
        terms[3, 0, 0], terms[3, 2, 2] = -2 * m.surge_quadratic, -m.yaw_by_speed
        terms[4, 1, 1], terms[5, 2, 2] = -2 * m.sway_quadratic, -2 * m.yaw_quadratic
        terms[6, 2, 0] = -m.yaw_by_speed
        self._quadratic = (self.inverse_mass @ terms).reshape(7, 9)

    def about(self, twists: Array) -> tuple[Array, Array]:
        """Return A and b for each row of `twists`. A nu + b is exact there."""
        surge, turn = twists[:, :1], twists[:, 2:]
        sign = np.minimum(np.maximum(surge * (1.0 / CORNER), -1.0), 1.0)
        basis = np.concatenate([twists, np.abs(twists), sign * turn], axis=1)
        slopes = (basis @ self._quadratic).reshape(-1, 3, 3)
        # A term of degree two is half its slope times its argument (Euler's theorem), but for
        # what rounding the corner takes off that slope.
        doubled = (slopes @ twists[:, :, None])[:, :, 0]
        doubled += (sign * surge - basis[:, 3:4]) * turn * self._quadratic[6, ::3]
        return slopes + self._linear, -0.5 * doubled
