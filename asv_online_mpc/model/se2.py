"""The planar subgroup of SE(3), on complex positions and many poses at once."""

from __future__ import annotations

import math

import numpy as np

from asv_online_mpc.core.arrays import Array, ComplexArray, Scalars


def wrap(angle: Scalars) -> Scalars:
    """Return the same direction as an angle from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


def rotation(heading: complex) -> Array:
    """Return the matrix that multiplies a vector as `heading` does a complex number."""
    return np.array([[heading.real, -heading.imag], [heading.imag, heading.real]])


def log_translation(displacement: ComplexArray, heading: Array, turn: Array) -> ComplexArray:
    """Return surge + i sway of the twist that, in unit time, moves and turns a pose as given."""
    half = 0.5 * turn + 1e-30  # so that going straight is not 0 / 0
    result: ComplexArray = displacement * np.exp(-1j * (heading + half)) * (half / np.sin(half))
    return result
