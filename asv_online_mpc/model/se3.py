"""SE(3) and its algebra. A pose is a 4x4 matrix and a twist is ordered [omega, v].

Equation numbers, here and throughout the package, are those of the paper (docs/method.md).
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

from asv_online_mpc.core.arrays import Array

_SMALL_ANGLE = 0.02  # rad; below it a series is exact to rounding, and the closed form cancels
_GENERATORS = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)


def hat(vector: Array) -> Array:
    """Return the matrix that takes the cross product with `vector`, or a stack of them (1)."""
    return (vector @ _GENERATORS).reshape(*vector.shape, 3)


def _left_jacobian(rotation_vector: Array) -> Array:
    angle = math.hypot(*rotation_vector)
    if angle < _SMALL_ANGLE:
        first = 1 / 2 - angle**2 / 24 + angle**4 / 720
        second = 1 / 6 - angle**2 / 120 + angle**4 / 5040
    else:
        first = 2.0 * (math.sin(angle / 2) / angle) ** 2
        second = (angle - math.sin(angle)) / angle**3
    cross = hat(rotation_vector)
    return np.eye(3) + first * cross + second * cross @ cross


def exp(twist: Array) -> Array:
    """Return the pose reached from the identity by following `twist` for unit time (2)."""
    pose, jacobian = np.eye(4), _left_jacobian(twist[:3])
    pose[:3, :3] += hat(twist[:3]) @ jacobian
    pose[:3, 3] = jacobian @ twist[3:]
    return pose


def log(pose: Array) -> Array:
    """Invert `exp`. The rotation goes through a quaternion, which stays exact near 0 and pi."""
    rotation_vector = Rotation.from_matrix(pose[:3, :3]).as_rotvec()
    translation = np.linalg.solve(_left_jacobian(rotation_vector), pose[:3, 3])
    return np.concatenate([rotation_vector, translation])


def inverse(pose: Array) -> Array:
    """Return the pose that undoes `pose`."""
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] = -pose[:3, :3].T @ pose[:3, 3]
    return result


def bracket(twist: Array) -> Array:
    """Return ad, the matrix of the Lie bracket with `twist`, or a stack of them (5)."""
    matrix = np.zeros((*twist.shape, 6))
    matrix[..., :3, :3] = matrix[..., 3:, 3:] = hat(twist[..., :3])
    matrix[..., 3:, :3] = hat(twist[..., 3:])
    return matrix
