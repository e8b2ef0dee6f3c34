"""Surge, sway and yaw of Fossen's model: the part that two fixed thrusters can steer."""

from __future__ import annotations

import cmath
from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array, Scalars
from asv_online_mpc.core.compiled import kernel
from asv_online_mpc.model.fossen import CORNER, SURGE, SWAY, YAW, FossenModel
from asv_online_mpc.settings.vessel import Thrusters, Vessel

Wrench = tuple[float, float, float]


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
    drag_center: float = 0.0  # m aft of the origin at which the sway drag acts

    @classmethod
    def of(cls, vessel: Vessel, thrusters: Thrusters) -> PlanarModel:
        """Take the planar rows and columns of the full model."""
        mass = FossenModel.of(vessel).mass_matrix.tolist()
        linear, quadratic = vessel.linear_damping, vessel.quadratic_damping
        model = cls(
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
        return cls._make(map(float, model))  # an integer would make numba compile anew

    def embedded(self, full: FossenModel) -> FossenModel:
        """Return the six-axis model with its planar coefficients replaced by these."""
        axes = [SURGE, SWAY, YAW]
        mass, linear, quadratic = full.mass_matrix.copy(), full.linear.copy(), full.quadratic.copy()
        mass[np.ix_(axes, axes)] = self.mass_matrix()
        linear[axes] = self.surge_linear, self.sway_linear, self.yaw_linear
        quadratic[axes] = self.surge_quadratic, self.sway_quadratic, self.yaw_quadratic
        return FossenModel(mass, linear, quadratic, self.yaw_by_speed, self.drag_center)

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
        """Return -C(nu) nu - D(nu) nu: the planar part of (10)."""
        forward = self.surge_mass * u + self.surge_yaw_mass * r
        sideways = self.sway_mass * v + self.sway_yaw_mass * r
        yaw_damping = self.yaw_linear + self.yaw_quadratic * abs(r) + self.yaw_by_speed * abs(u)
        slip = v - self.drag_center * r
        side_drag = (self.sway_linear + self.sway_quadratic * abs(slip)) * slip
        return (
            r * sideways - (self.surge_linear + self.surge_quadratic * abs(u)) * u,
            -r * forward - side_drag,
            v * forward - u * sideways - yaw_damping * r + self.drag_center * side_drag,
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


# Compiled code cannot call methods, so it calls the same source as functions of the model.
hull_wrench = kernel(PlanarModel.hull_wrench)
thrust_wrench = kernel(PlanarModel.thrust_wrench)
thrusts_for = kernel(PlanarModel.thrusts_for)
accelerate = kernel(PlanarModel.accelerate)


@kernel
def hull_slopes(model: PlanarModel, u: float, v: float, r: float) -> tuple[Wrench, Wrench, Wrench]:
    """Return the derivatives of `hull_wrench` by u, by v and by r: the planar part of H (14)."""
    m, a, b, aft = model, model.surge_yaw_mass, model.sway_yaw_mass, model.drag_center
    munk = m.surge_mass - m.sway_mass
    side = m.sway_linear + 2.0 * m.sway_quadratic * abs(v - aft * r)
    yaw = m.yaw_linear + 2.0 * m.yaw_quadratic * abs(r) + m.yaw_by_speed * abs(u)
    sign = min(max(u / CORNER, -1.0), 1.0)
    return (
        (
            -m.surge_linear - 2.0 * m.surge_quadratic * abs(u),
            -m.surge_mass * r,
            munk * v - (b + m.yaw_by_speed * sign) * r,
        ),
        (m.sway_mass * r, -side, munk * u + a * r + aft * side),
        (
            m.sway_mass * v + 2.0 * b * r,
            -m.surge_mass * u - 2.0 * a * r + aft * side,
            a * v - b * u - yaw - aft**2 * side,
        ),
    )
