"""Fossen's six-degree-of-freedom model (Handbook of Marine Craft, chapters 3 and 6).

Twists are [roll, pitch, yaw rate, surge, sway, heave] through the water, with z up.
`planar` takes its masses from here; it and the simulator are held to the rest.
"""

from __future__ import annotations

import numpy as np

from asv_online_mpc.core.arrays import Array
from asv_online_mpc.model.se3 import hat
from asv_online_mpc.settings.vessel import Vessel

AXES = ("roll", "pitch", "yaw", "surge", "sway", "heave")
YAW, SURGE, SWAY = (AXES.index(axis) for axis in ("yaw", "surge", "sway"))


def _along_axes(group: object) -> Array:
    return np.array([getattr(group, axis) for axis in AXES])


class FossenModel:
    """M d(twist)/dt = -C(twist) twist - D(twist) twist + wrench, with no restoring forces."""

    def __init__(self, vessel: Vessel) -> None:
        mass, inertia, center = vessel.mass, vessel.inertia, vessel.center_of_gravity
        lever = hat(np.array([center.x, center.y, center.z]))
        about_origin = np.diag([inertia.roll, inertia.pitch, inertia.yaw]) - mass * lever @ lever
        rigid = np.block([[about_origin, mass * lever], [mass * lever.T, mass * np.eye(3)]])
        self.mass_matrix: Array = rigid + np.diag(_along_axes(vessel.added_mass))
        self._linear = _along_axes(vessel.linear_damping)
        self._quadratic = _along_axes(vessel.quadratic_damping)
        self._speed_damping = vessel.speed_damping.yaw

    def coriolis(self, twist: Array) -> Array:
        """Return the skew-symmetric C for which -C twist = ad(twist)^T M twist."""
        momentum = self.mass_matrix @ twist
        matrix = np.zeros((6, 6))
        matrix[:3, :3] = -hat(momentum[:3])
        matrix[:3, 3:] = matrix[3:, :3] = -hat(momentum[3:])
        return matrix

    def damping(self, twist: Array) -> Array:
        """Return the diagonal of D."""
        diagonal: Array = self._linear + self._quadratic * np.abs(twist)
        diagonal[YAW] += self._speed_damping * abs(twist[SURGE])
        return diagonal

    def wrench(self, twist: Array) -> Array:
        """Return the inertial and damping forces at `twist`."""
        result: Array = -self.coriolis(twist) @ twist - self.damping(twist) * twist
        return result

    def wrench_jacobian(self, twist: Array) -> Array:
        """Return the derivative of `wrench` by the twist: the paper's H."""
        spin, slide = hat(twist[:3]), hat(twist[3:])
        coadjoint = -np.block([[spin, slide], [np.zeros((3, 3)), spin]])
        jacobian: Array = coadjoint @ self.mass_matrix - self.coriolis(twist)
        jacobian -= np.diag(self.damping(twist) + self._quadratic * np.abs(twist))
        jacobian[YAW, SURGE] -= self._speed_damping * np.sign(twist[SURGE]) * twist[YAW]
        return jacobian
