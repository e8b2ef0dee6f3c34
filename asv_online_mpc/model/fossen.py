"""Fossen's six-degree-of-freedom model (Handbook of Marine Craft, chapters 3 and 6).

Twists are [roll, pitch, yaw rate, surge, sway, heave] through the water, with z up.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.model.se3 import bracket, hat
from asv_online_mpc.settings.vessel import Vessel

AXES = ("roll", "pitch", "yaw", "surge", "sway", "heave")
YAW, SURGE, SWAY = (AXES.index(axis) for axis in ("yaw", "surge", "sway"))
# The yaw damping has a corner at zero surge, and that is where a boat turns best. A slope that
# jumped there would slam the thrusters to and fro.
CORNER = 0.5  # m/s to either side over which the slope of |u| is taken


def _along_axes(group: object) -> Array:
    return np.array([getattr(group, axis) for axis in AXES])


class FossenModel(NamedTuple):
    """M d(twist)/dt = -C(twist) twist - D(twist) twist + wrench (10), with no restoring forces.

    The methods take one twist, or a stack of them.
    """

    mass_matrix: Array
    linear: Array  # damping of each axis
    quadratic: Array
    yaw_by_speed: float
    drag_center: float = 0.0  # m aft of the origin at which the sway drag acts

    @classmethod
    def of(cls, vessel: Vessel) -> FossenModel:
        """Build M as in (7), but with M12 = +m r^, which is right for twists in this order."""
        mass, inertia, center = vessel.mass, vessel.inertia, vessel.center_of_gravity
        lever = hat(np.array([center.x, center.y, center.z]))
        about_origin = np.diag([inertia.roll, inertia.pitch, inertia.yaw]) - mass * lever @ lever
        rigid = np.block([[about_origin, mass * lever], [mass * lever.T, mass * np.eye(3)]])
        return cls(
            rigid + np.diag(_along_axes(vessel.added_mass)),
            _along_axes(vessel.linear_damping),
            _along_axes(vessel.quadratic_damping),
            vessel.speed_damping.yaw,
        )

    def coriolis(self, twist: Array) -> Array:
        """Return C (8), with the linear momentum in both off-diagonal blocks so that it is skew."""
        momentum = twist @ self.mass_matrix
        matrix = np.zeros((*twist.shape, 6))
        matrix[..., :3, :3] = -hat(momentum[..., :3])
        matrix[..., :3, 3:] = matrix[..., 3:, :3] = -hat(momentum[..., 3:])
        return matrix

    def damping(self, twist: Array, quadratic_share: float = 1.0) -> Array:
        """Return D (9), with its sign such that it is positive."""
        to_center = np.eye(6)
        to_center[SWAY, YAW] = -self.drag_center
        diagonal = self.linear + quadratic_share * self.quadratic * np.abs(twist @ to_center.T)
        diagonal[..., YAW] += self.yaw_by_speed * np.abs(twist[..., SURGE])
        matrix: Array = to_center.T @ (diagonal[..., None] * to_center)
        return matrix

    def wrench(self, twist: Array) -> Array:
        """Return the inertial and damping forces at `twist`."""
        forces: Array = -(self.coriolis(twist) + self.damping(twist)) @ twist[..., None]
        return forces[..., 0]

    def wrench_jacobian(self, twist: Array) -> Array:
        """Return H (14), the derivative of `wrench` by the twist, with the `CORNER` rounded."""
        jacobian: Array = bracket(twist).swapaxes(-1, -2) @ self.mass_matrix
        jacobian -= self.coriolis(twist) + self.damping(twist, 2.0)
        sign = np.clip(twist[..., SURGE] / CORNER, -1.0, 1.0)
        jacobian[..., YAW, SURGE] -= self.yaw_by_speed * sign * twist[..., YAW]
        return jacobian
